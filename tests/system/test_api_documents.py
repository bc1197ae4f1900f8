"""docs/api/ says what the models say, and no change breaks a program written against a release."""

import copy
import json
import typing

import jsonschema
import pytest
from faststream.specification.asyncapi.v3_0_0.schema import ApplicationSchema
from pydantic import BaseModel

from lieferwerk.cli.wiring import load_services
from lieferwerk_shared.messages import catalogue
from scripts import write_api
from scripts.breaking_changes import breaking_changes
from tests.harness import new_contract
from tests.live import event


@pytest.fixture(scope="module")
def document():
    return json.loads(json.dumps(write_api.asyncapi()))


def test_the_committed_documents_are_up_to_date():
    wanted = dict(write_api.files())
    assert set(write_api.FOLDER.rglob("*.json")) == set(wanted)
    stale = [path.name for path, text in wanted.items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run: python -m scripts.write_api"


def test_the_document_is_asyncapi_and_describes_every_message(document):
    ApplicationSchema.model_validate(document)
    assert [
        name for name, message in document["components"]["messages"].items() if not message["description"]
    ] == []


def test_a_schema_accepts_a_valid_message_and_names_a_missing_field():
    schema = json.loads((write_api.FOLDER / "schemas/contract.imported.json").read_text(encoding="utf-8"))
    message = json.loads(event("contract.imported", "1", new_contract()))
    jsonschema.validate(message, schema)
    del message["data"]["tariff"]
    with pytest.raises(jsonschema.ValidationError, match="'tariff' is a required"):
        jsonschema.validate(message, schema)


@pytest.mark.parametrize(
    ("model", "change", "found"),
    [
        (
            "DisconnectionOrdered",
            lambda s: s["properties"].pop("earliest_date"),
            "earliest_date: the field is gone",
        ),
        (
            "DisconnectionOrdered",
            lambda s: s["required"].remove("order_id"),
            "order_id: is no longer always sent",
        ),
        (
            "ReadingSubmitted",
            lambda s: s["required"].append("meter_number"),
            "meter_number: is newly required",
        ),
        ("ReadingSubmitted", lambda s: s["properties"]["origin"]["enum"].pop(), "no longer allowed"),
        (
            "Customer",
            lambda s: s["properties"]["name"].update(maxLength=10),
            "name: its maxLength is tighter",
        ),
        ("Customer", lambda s: s["properties"]["household"].update(type="string"), "its type changed"),
        ("ReadingSubmitted", lambda s: s["properties"].update(remark={"type": "string"}), None),
        ("PaymentReceived", lambda s: s["required"].remove("amount"), None),
    ],
)
def test_a_breaking_change_is_found_and_an_addition_is_none(document, model, change, found):
    changed = copy.deepcopy(document)
    for name, schema in changed["components"]["schemas"].items():
        if name.partition("-")[0] == model:
            change(schema)
    faults = list(breaking_changes(document, changed))
    assert faults == [] if found is None else faults and all(found in fault for fault in faults), faults


def test_a_null_that_is_left_out_of_a_message_is_read_back_as_null():
    """Messages are written without their nulls, so a field that may be null must default to it."""
    waiting = [*catalogue.payloads().values(), *(m for s in load_services() for m, _ in s.handlers.values())]
    seen, faulty = set(), set()
    while waiting:
        kind = waiting.pop()
        waiting += typing.get_args(kind)
        if isinstance(kind, type) and issubclass(kind, BaseModel) and kind not in seen:
            seen.add(kind)
            for name, field in kind.model_fields.items():
                waiting.append(field.annotation)
                if type(None) in typing.get_args(field.annotation) and field.default is not None:
                    faulty.add(f"{kind.__name__}.{name}")
    assert faulty == {"MandateChanged.mandate"}, "only this one has a serializer that keeps its null"
