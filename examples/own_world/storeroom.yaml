image: storeroom.png
resolution: 0.05
origin: [-3.1, -2.1, 0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
