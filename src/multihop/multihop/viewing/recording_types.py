"""The layouts of the ROS 2 Jazzy messages in a recording, which must carry them and has no ROS."""

_HEADER = "std_msgs/Header header"
_STAMP = "builtin_interfaces/Time stamp"
_XYZ = "float64 x, float64 y, float64 z"

FIELDS = {
    "builtin_interfaces/Duration": "int32 sec, uint32 nanosec",
    "builtin_interfaces/Time": "int32 sec, uint32 nanosec",
    "geometry_msgs/Point": _XYZ,
    "geometry_msgs/Pose": "geometry_msgs/Point position, geometry_msgs/Quaternion orientation",
    "geometry_msgs/Quaternion": f"{_XYZ}, float64 w",
    "geometry_msgs/Transform": (
        "geometry_msgs/Vector3 translation, geometry_msgs/Quaternion rotation"
    ),
    "geometry_msgs/TransformStamped": (
        f"{_HEADER}, string child_frame_id, geometry_msgs/Transform transform"
    ),
    "geometry_msgs/Vector3": _XYZ,
    "multihop_msgs/Event": f"{_STAMP}, string kind, string origin, uint32 job, string details",
    "multihop_msgs/Frame": "uint8[] data",
    "sensor_msgs/CompressedImage": f"{_HEADER}, string format, uint8[] data",
    "std_msgs/ColorRGBA": "float32 r, float32 g, float32 b, float32 a",
    "std_msgs/Header": f"{_STAMP}, string frame_id",
    "std_msgs/String": "string data",
    "tf2_msgs/TFMessage": "geometry_msgs/TransformStamped[] transforms",
    "visualization_msgs/Marker": (
        f"{_HEADER}, string ns, int32 id, int32 type, int32 action, geometry_msgs/Pose pose, "
        "geometry_msgs/Vector3 scale, std_msgs/ColorRGBA color, "
        "builtin_interfaces/Duration lifetime, bool frame_locked, geometry_msgs/Point[] points, "
        "std_msgs/ColorRGBA[] colors, string texture_resource, "
        "sensor_msgs/CompressedImage texture, visualization_msgs/UVCoordinate[] uv_coordinates, "
        "string text, string mesh_resource, "
        "visualization_msgs/MeshFile mesh_file, bool mesh_use_embedded_materials"
    ),
    "visualization_msgs/MarkerArray": "visualization_msgs/Marker[] markers",
    "visualization_msgs/MeshFile": "string filename, uint8[] data",
    "visualization_msgs/UVCoordinate": "float32 u, float32 v",
}


def definition_of(name: str) -> str:
    """With those of the messages inside it, in MCAP's `ros2msg` form."""
    names = [name]
    for each in names:
        inner = [field.split()[0].removesuffix("[]") for field in FIELDS[each].split(", ")]
        names += [kind for kind in dict.fromkeys(inner) if kind in FIELDS and kind not in names]
    own, *others = (FIELDS[each].replace(", ", "\n") + "\n" for each in names)
    headed = (f"{'=' * 80}\nMSG: {n}\n{text}" for n, text in zip(names[1:], others, strict=True))
    return own + "".join(headed)
