"""The schemas, in an independent validator."""

import json
import tomllib

import yaml
from conftest import ROOT
from jsonschema import Draft7Validator


def validator(name):
    schema = json.loads((ROOT / f"schemas/{name}.schema.json").read_text())
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def test_every_shipped_case_is_accepted_and_a_misspelt_key_is_not():
    cases, paths = validator("case"), list(ROOT.glob("cases/**/*.*ml"))
    assert len(paths) > 50
    for path in paths:
        cases.validate((tomllib.loads if path.suffix == ".toml" else yaml.safe_load)(path.read_text()))
    assert not cases.is_valid({"loads": [{"type": "force", "FQ": 1}]})


def test_old_and_new_reports_are_accepted(fecase):
    validator("report").validate(json.loads((ROOT / "tests/samples/report_1.json").read_text()))
    report = fecase(
        "run", ROOT / "cases/structures", ROOT / "cases/solids", "missing.toml", "--shard=1/1", "--json=-", code=2
    )
    validator("report").validate(json.loads(report))
