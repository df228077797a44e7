"""A real robot's process: the stack, and the node that puts its frames on the air."""

from multihop_ros.common.process import run_process
from multihop_ros.onboard.nodes.radio import RadioNode
from multihop_ros.onboard.stack import make_nodes


def main() -> None:
    run_process(lambda: make_nodes(RadioNode))


if __name__ == "__main__":
    main()
