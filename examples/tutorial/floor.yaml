free_thresh: 0.196
image: floor.png
mode: trinary
negate: 0
occupied_thresh: 0.65
origin: [-0.4, -0.4, 0.0]
resolution: 0.1
