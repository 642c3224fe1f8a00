"""Requests that Hypothesis draws from the service's own OpenAPI description."""

import json
from urllib.parse import quote

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.helpers import TABLE3

TEXT = st.text(st.characters(), max_size=8) | st.sampled_from(["M1", "J1", "A", "\ud800", "a=b"])
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=5,
)
TABLE = b"job,recipe,due,M1\nJ1,A,20,5\nJ2,B,03/04/26,1.5\n"
HISTORY = b"lot,tool,track in,track out\nJ1,M1,20,50\nJ2,M1,55,\n"


def values_of(schema, components):
    """Mostly values of the schema's type, at any size, and now and then anything."""
    if "$ref" in schema:
        return values_of(components[schema["$ref"].rpartition("/")[2]], components)

    def inner(part):
        return values_of(part if isinstance(part, dict) else {}, components)

    if "anyOf" in schema:
        return st.one_of(*map(inner, schema["anyOf"]))
    if "enum" in schema:
        fitting = st.sampled_from(schema["enum"])
    elif "properties" in schema:
        parts = {name: inner(part) for name, part in schema["properties"].items()}
        required = {name: parts.pop(name) for name in schema.get("required", ())}
        fitting = st.fixed_dictionaries(required, optional=parts)
    elif schema.get("type") == "object":
        fitting = st.dictionaries(TEXT, inner(schema.get("additionalProperties")), max_size=2)
    elif schema.get("type") == "array":
        fitting = st.lists(inner(schema.get("items")), max_size=2)
    else:
        numbers = st.integers(0, 9) | st.integers()
        by_type = {"integer": numbers, "number": numbers | st.floats(), "string": TEXT}
        fitting = (by_type | {"boolean": st.booleans(), "null": st.none()}).get(
            schema.get("type"), ANYTHING
        )
    return st.integers(0, 19).flatmap(lambda draw: fitting if draw < 19 else ANYTHING)


def case_bodies(schema, components):
    changes = values_of(components["PlanChanges"], components)
    nearly_sound = st.dictionaries(TEXT, changes, max_size=1).map(
        lambda drawn: {"cases": drawn | {"more": {"add": [{"like": "M1"}]}}, "evaluations": 99}
    )
    bodies = nearly_sound | values_of(schema, components)
    return bodies.map(lambda value: {"data": json.dumps(value)})


def bodies_of(operation, components):
    if "requestBody" not in operation:
        return st.just({})
    content = operation["requestBody"]["content"]
    if "multipart/form-data" not in content:
        return case_bodies(content["application/json"]["schema"], components)
    if "application/json" not in content:
        cut = st.tuples(st.integers(0, len(HISTORY)), st.binary(max_size=4))
        texts = cut.map(lambda cut: HISTORY[: cut[0]] + cut[1] + HISTORY[cut[0] :])
        return texts.map(lambda text: {"files": {"actuals": ("history.csv", text)}})
    request = components["RunRequest"]["properties"]
    fields = content["multipart/form-data"]["schema"]["properties"]
    sound = {"instance": json.loads(TABLE3.read_text()), "time_limit": 0.2, "track": False}
    # One drawn key in a sound request gets past the first checks.
    nearly_sound = st.sampled_from(sorted(request)).flatmap(
        lambda key: values_of(request[key], components).map(lambda value: sound | {key: value})
    )
    whole = values_of(content["application/json"]["schema"], components)
    texts = st.dictionaries(st.sampled_from(sorted(fields)), st.text(max_size=8), max_size=2)
    cut_table = st.tuples(st.integers(0, len(TABLE)), st.binary(max_size=4))
    files = st.tuples(
        st.text(max_size=4).flatmap(lambda stem: st.sampled_from([stem, stem + ".csv", "a.xlsx"])),
        cut_table.map(lambda cut: TABLE[: cut[0]] + cut[1] + TABLE[cut[0] :]),
    )
    types = st.sampled_from(["multipart/form-data", "multipart/form-data; boundary=a", "", "form"])
    return st.one_of(
        (nearly_sound | whole).map(lambda value: {"data": json.dumps(value)}),
        st.fixed_dictionaries({"files": st.fixed_dictionaries({"instance": files}), "data": texts}),
        st.fixed_dictionaries(
            {"data": st.binary(), "headers": st.fixed_dictionaries({"Content-Type": types})}
        ),
    )


def try_generated_requests(service, examples=80):
    """Call every operation, assert that none fails on the server, and return the statuses."""
    description, statuses = service.get("../../openapi.json").json(), set()
    components = description["components"]["schemas"]
    known = service.submit(instance=json.loads(TABLE3.read_text()), evaluations=99, track=False)
    service.run_when(known, "ended")
    operations = [
        (m, path, each) for path, own in description["paths"].items() for m, each in own.items()
    ]

    def try_operation(method, path, operation):
        queries = {
            each["name"]: values_of(each["schema"], components).map(ascii)
            | st.sampled_from(["csv", "1"])
            for each in operation.get("parameters", ())
            if each["in"] == "query"
        }

        @settings(max_examples=examples if "requestBody" in operation else examples // 8)
        @given(
            st.just(known) | st.text(min_size=1, max_size=6).map(lambda text: quote(text, safe="")),
            st.fixed_dictionaries({}, optional=queries),
            bodies_of(operation, components),
        )
        def call(run, query, body):
            address = path.removeprefix("/api/v1/").replace("{id}", run)
            answer = service.call(method, address, params=query, **body)
            statuses.add(answer.status_code)
            assert answer.status_code < 500, answer.text
            accepted = answer.json() if answer.status_code == 202 else []
            runs = [each["run"] for each in accepted] if isinstance(accepted, list) else [accepted]
            for each in runs:
                service.post(f"runs/{each['id']}/stop")
                assert service.run_when(each["id"], "ended")["error"] is None

        call()

    for operation in sorted(operations, key=lambda each: each[0] == "delete"):
        try_operation(*operation)
    return statuses
