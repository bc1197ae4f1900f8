"""Work that needs a person. A task carries its own actions, so the console knows no service's rules."""

from datetime import date

from pydantic import Field, JsonValue

from lieferwerk_shared.messages.base import Part, Payload, Topic

TASKS = Topic("lieferwerk.tasks", writers=("*",))


class Action(Part):
    """A button that publishes a command."""

    label: str
    type: str
    data: dict[str, JsonValue] = Field(default_factory=dict)
    ask: dict[str, str] = Field(default_factory=dict)
    """Fields of `data` that the clerk fills in, with their German labels. Dots reach into objects."""

    @classmethod
    def sending(cls, label: str, command: Payload) -> "Action":
        return cls(label=label, type=command.type, data=command.model_dump(mode="json", exclude_none=True))


class TaskRaised(Payload, type="task.raised", topic=TASKS):
    """A clerk is needed. Raising the same `task_id` again replaces the task."""

    task_id: str
    service: str
    kind: str
    text: str
    """In German, for the clerk."""
    contract_id: str | None = None
    due: date | None = None
    actions: tuple[Action, ...] = ()


class TaskClosed(Payload, type="task.closed", topic=TASKS):
    """The reason for a task is gone."""

    task_id: str
