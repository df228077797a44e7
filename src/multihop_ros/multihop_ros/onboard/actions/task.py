"""The `task` action, the `cancel_task` service and the `tasks` topic."""

from geometry_msgs.msg import PoseStamped
from multihop_msgs import msg
from multihop_msgs.action import Task as TaskAction
from multihop_msgs.srv import CancelTask
from rclpy.node import Node

from multihop.basics.errors import InputError, blaming
from multihop.basics.geometry import Place, Pose
from multihop.onboard.behaviours.tasks.plain_tasks import read_place
from multihop.onboard.behaviours.tasks.request import Step, Task
from multihop.onboard.behaviours.tasks.tasks import TaskRow, Tasks
from multihop.onboard.robot import Robot
from multihop.onboard.wire.frame import Ticket
from multihop.scenario.jobs.task import TaskJob
from multihop_ros.common import qos
from multihop_ros.common.convert import filled_from, pose_message, stamp_of
from multihop_ros.onboard.actions.job_server import JobServer
from multihop_ros.onboard.actions.work import WorkClients
from multihop_ros.onboard.host import Host
from multihop_ros.onboard.sensing.goal_frames import place_of

_BLANK = msg.Step()


class TaskServer(JobServer):
    action, node_name, job_type = TaskAction, "auction", TaskJob
    waits_for_disk = True

    def __init__(self, node: Node, host: Host) -> None:
        super().__init__(node, host)
        self._work = WorkClients(node, host)
        self._listed: list[TaskRow] | None = None
        self._listing = node.create_publisher(msg.Tasks, "tasks", qos.LATEST)
        node.create_service(CancelTask, "cancel_task", self._on_cancel_task)
        host.each_second.append(self._list)

    @staticmethod
    def goal_for(job: TaskJob) -> TaskAction.Goal:
        task = job.task
        return TaskAction.Goal(
            steps=[_step_message(step) for step in task.steps],
            needs=task.needs,
            priority=task.priority,
            robot=task.robot or "",
            wait=task.wait,
            timeout=task.timeout,
            cost=task.cost or "",
        )

    def request_for(self, goal: TaskAction.Goal) -> Task:
        steps = []
        for index, step in enumerate(goal.steps):
            with blaming(f"steps[{index}]"):
                steps.append(self._step_of(step))
        needs, robot, cost = tuple(goal.needs), goal.robot or None, goal.cost or None
        return Task(tuple(steps), needs, goal.priority, robot, goal.wait, goal.timeout, cost)

    def _step_of(self, step: msg.Step) -> Step:
        # A blank pose cannot be told from the origin, and no robot should drive there by mistake.
        is_pose = step.go != _BLANK.go
        kinds = {"go": is_pose, "place": step.place, "wait": step.wait != _BLANK.wait}
        given = [name for name, value in (kinds | {"work": step.work}).items() if value]
        if not given:
            raise InputError("give go, place, wait or work; to go to the origin, name its frame")
        if len(given) > 1:
            raise InputError(f"give only one of {' and '.join(given)}")
        if step.seconds and not step.work:
            raise InputError("only work takes seconds")
        seconds = step.wait if kinds["wait"] else step.seconds
        return Step(
            self._place_of(step) if is_pose or step.place else None, step.work, step.data, seconds
        )

    def _place_of(self, step: msg.Step) -> Place:
        if not step.place:
            host = self._host
            return place_of(step.go, host.sensors, host.now(), any_heading=step.any_heading)
        place = read_place(step.place, self._host.config.places)
        return Place(place.point) if step.any_heading else place

    def _on_cancel_task(
        self, request: CancelTask.Request, response: CancelTask.Response
    ) -> CancelTask.Response:
        config = self._host.config
        try:
            job = Ticket(config.team.number_of(request.asker or config.name), request.job)
            with self._host.call() as (robot, now):
                robot.behaviour(Tasks, now).cancel_any(job)
            response.success = True
        except InputError as error:
            response.message = str(error)
        return response

    def _list(self, robot: Robot, now: float) -> None:
        if (listed := robot.behaviour(Tasks).listing()) != self._listed:
            self._listed = listed
            tasks = [filled_from(row, msg.TaskState(job=row.job)) for row in listed]
            self._listing.publish(msg.Tasks(stamp=stamp_of(self._host.ros_time()), tasks=tasks))


def _step_message(step: Step) -> msg.Step:
    """For a simulated team, whose frame is `map`."""
    if step.work:
        return msg.Step(work=step.work, data=step.data, seconds=step.seconds)
    if step.go is None:
        return msg.Step(wait=step.seconds)
    go = PoseStamped(pose=pose_message(Pose(*step.go.point, step.go.heading or 0.0)))
    go.header.frame_id = "map"
    return msg.Step(go=go, any_heading=step.go.heading is None)
