"""Write docs/api/ from the message models: `python -m scripts.write_api`."""

import json
from collections.abc import Iterator
from importlib.metadata import version
from inspect import cleandoc
from pathlib import Path
from typing import Any

from pydantic.json_schema import JsonSchemaMode, models_json_schema

from lieferwerk_shared.messages import catalogue
from lieferwerk_shared.messages.base import Payload
from lieferwerk_shared.messages.envelope import Envelope

FOLDER = Path(__file__).parents[1] / "docs" / "api"
DRAFT = "https://json-schema.org/draft/2020-12/schema"
Json = dict[str, Any]
ALSO_PUBLIC = """
    contract.imported contract.signed termination.received supply.started termination.confirmed supply.ended
    spot-prices.submitted price-change.submitted price-change.accepted price-change.rejected
    invoice.requested invoice.issued invoice.cancelled letter.sent message.dead-lettered
    payment.received payment.returned bank-entry.booked claim.disputed hold.placed hold.lifted
    agreement.accepted
""".split()  # noqa: SIM905
"""Types that get a schema file of their own, beside those of the public topics."""


def _mode(model: type[Payload]) -> JsonSchemaMode:
    return "validation" if model.topic.inbound else "serialization"


def _event(model: type[Payload], data: Json) -> Json:
    envelope = Envelope.model_json_schema()
    properties = envelope["properties"] | {"type": {"const": model.type}, "data": data}
    return {"type": "object", "properties": properties, "required": envelope["required"]}


def json_schema(model: type[Payload]) -> Json:
    data = model.model_json_schema(mode=_mode(model))
    definitions = {"$defs": data.pop("$defs")} if "$defs" in data else {}
    return {"$schema": DRAFT, "title": model.type, **_event(model, data), **definitions}


def asyncapi() -> Json:
    models = dict(sorted(catalogue.payloads().items()))
    references, definitions = models_json_schema(
        [(model, _mode(model)) for model in models.values()], ref_template="#/components/schemas/{model}"
    )
    channels, operations, messages = {}, {}, {}
    for name, topic in sorted(catalogue.topics().items()):
        carried = {type: model for type, model in models.items() if model.topic is topic}
        for type, model in carried.items():
            data = {"properties": {"type": {"const": type}, "data": references[model, _mode(model)]}}
            messages[type] = {
                "name": type,
                "description": cleandoc(model.__doc__ or ""),
                "payload": {"allOf": [{"$ref": "#/components/schemas/Envelope"}, data]},
            }
        channels[name] = {
            "address": name,
            "description": f"Written by {topic.written_by}.",
            "messages": {type: {"$ref": f"#/components/messages/{type}"} for type in carried},
        }
        action = "receive" if topic.inbound else "send"
        operations[f"{action}-{name}"] = {"action": action, "channel": {"$ref": f"#/channels/{name}"}}
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Lieferwerk", "version": version("lieferwerk")},
        "defaultContentType": "application/cloudevents+json",
        "servers": {"kafka": {"host": "127.0.0.1:9092", "pathname": "", "protocol": "kafka"}},
        "channels": channels,
        "operations": operations,
        "components": {
            "messages": messages,
            "schemas": {"Envelope": Envelope.model_json_schema(), **definitions["$defs"]},
        },
    }


def files() -> Iterator[tuple[Path, str]]:
    public = {t: m for t, m in catalogue.payloads().items() if m.topic.public or t in ALSO_PUBLIC}
    documents = {f"schemas/{type}.json": json_schema(model) for type, model in public.items()}
    for name, document in {"asyncapi.json": asyncapi(), **documents}.items():
        yield FOLDER / name, json.dumps(document, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    for path, text in files():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
