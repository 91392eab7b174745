import copy
import json
import tomllib
from dataclasses import replace

import pytest

from instances import InputError, load
from instances.economies import (
    ECONOMIES,
    CESTechnology,
    parse_economy,
    random_economy,
    read_economy,
)
from walras import solve_economy

TOML = """
goods = ["café", "time", "land"]

[[consumers]]
name = "ann"
utility = { type = "ces", elasticity = 2, weights = { "café" = 3, time = 1 } }
endowment = { time = 8, land = 2 }
shares = { farm = 1 }

[[consumers]]
name = "bob"
utility = { type = "quasi-linear", linear_good = "time", weights = { "café" = 1, land = 1 } }
endowment = { time = 9 }

[[producers]]
name = "farm"
technology = { type = "cobb-douglas", output = "café", weights = { time = 0.5, land = 0.3 } }

[[producers]]
name = "stall"
technology = { type = "activity", net_output = { "café" = 1, time = -3 } }

[[taxes]]
producer = "farm"
input = "land"
ad_valorem_rate = 0.2
revenue_shares = { ann = 0.25, bob = 0.75 }
"""
DOCUMENT = tomllib.loads(TOML)
JSON = json.dumps(DOCUMENT, indent=1, ensure_ascii=False)
ECONOMY = parse_economy(DOCUMENT)


def changed(path, value):
    """The document with one field replaced; None removes it."""
    table = document = copy.deepcopy(DOCUMENT)
    *parents, key = (int(part) if part.isdigit() else part for part in path.split("."))
    for parent in parents:
        table = table[parent]
    if value is None:
        del table[key]
    else:
        table[key] = value
    return document


def backwards(part):
    if isinstance(part, dict):
        return {key: backwards(part[key]) for key in reversed(part)}
    return list(map(backwards, part)) if isinstance(part, list) else part


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize(("suffix", "text"), [("json", JSON), ("toml", TOML)], ids=["json", "toml"])
def test_both_formats_in_any_marked_encoding(tmp_path, suffix, text, encoding):
    path = tmp_path / f"village.{suffix}"
    path.write_text(text, encoding=encoding, newline="\r\n")
    assert load(path) == replace(ECONOMY, name="village")


def test_a_code_page_is_given_or_reported(tmp_path):
    path = tmp_path / "economy.toml"
    path.write_text(TOML, encoding="cp1252")
    assert read_economy(path, "cp1252") == ECONOMY
    with pytest.warns(UnicodeWarning):
        assert read_economy(path) == ECONOMY


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("tax", [], "tax: .*taxes"),
        ("goods", None, "goods: is missing"),
        ("goods", "time", "goods: must be a list"),
        ("goods.2", "time", "goods: the name 'time' is used 2 times"),
        ("consumers.0.name", None, r"consumers\[0\].name: is missing"),
        ("consumers.0.endowment.time", -1, r"consumers\[ann\].endowment.time: .*-1"),
        ("consumers.0.endowment.time", "8", r"consumers\[ann\].endowment.time: .*'8'"),
        ("consumers.0.endowment.time", float("nan"), r"consumers\[ann\].endowment.time: "),
        ("consumers.0.endowment.tiem", 1, r"consumers\[ann\].endowment: .*'tiem'.*time"),
        ("consumers.0.endowment.land", 0, r"consumers\[bob\].utility.weights.land: nobody owns"),
        ("consumers.0.utility.type", "translog", r"consumers\[ann\].utility.type: .*translog"),
        ("consumers.0.utility.elasticity", None, r"\[ann\].utility.elasticity: is missing"),
        ("consumers.0.utility.type", "leontief", r"\[ann\].utility.elasticity: must be 0"),
        ("consumers.0.utility.weights", {"time": 0}, r"\[ann\].utility.weights: needs"),
        ("consumers.0.shares.farm", 0.5, r"producers\[farm\]: .*sum to 0.5"),
        ("consumers.1.utility.linear_good", "gold", r"\[bob\].utility.linear_good: .*gold"),
        ("consumers.1.utility.curve", "cubic", r"\[bob\].utility.curve: .*cubic"),
        ("producers.0.technology.weights.land", 0.9, r"\[farm\].technology.weights: .*increasing"),
        ("producers.1.technology.net_output.time", 3, r"\[stall\].technology.net_output: .*input"),
        ("taxes.0.input", "café", r"taxes\[0\].input: .*café"),
        ("taxes.0.ad_valorem_rate", -1, r"taxes\[0\].ad_valorem_rate: "),
        ("taxes.0.revenue_shares.bob", 0.5, r"taxes\[0\].revenue_shares: .*0.75"),
    ],
)
def test_errors_name_the_file_and_the_field(tmp_path, field, value, words):
    path = tmp_path / "village.json"
    path.write_text(json.dumps(changed(field, value)))
    with pytest.raises(InputError, match=f"village.json.*{words}"):
        load(path)


def test_key_order_changes_neither_the_fingerprint_nor_the_run():
    other = parse_economy(backwards(DOCUMENT), "other")
    assert other.fingerprint() == ECONOMY.fingerprint()
    one, two = solve_economy(ECONOMY), solve_economy(other)
    assert (one.prices, one.outcome.bids) == (two.prices, two.outcome.bids)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("consumers.1.endowment.time", 9.000001),
        ("consumers.1.utility.curve", "quadratic"),
        ("producers.0.technology.scale", 2),
        ("taxes", None),
    ],
)
def test_the_fingerprint_follows_the_content(field, value):
    assert parse_economy(changed(field, value)).fingerprint() != ECONOMY.fingerprint()


def test_cobb_douglas_exponents_give_the_returns():
    assert CESTechnology("z", {"x": 0.5, "y": 0.3}).returns == pytest.approx(0.8)
    assert CESTechnology("z", dict.fromkeys("wxy", 0.333333)).returns == 1


@pytest.mark.parametrize("name", ECONOMIES)
def test_built_ins_are_the_reference_economies(shared, name):
    assert load(name).source
    assert load(name).fingerprint() == load(shared / "economies" / f"{name}.json").fingerprint()


def test_the_family_is_seeded_and_has_gross_substitutes():
    economy = load("economy:goods=4,consumers=3,seed=2")
    assert economy == random_economy(4, 3, 2)
    assert economy.fingerprint() != random_economy(4, 3, 3).fingerprint()
    assert min(consumer.utility.elasticity for consumer in economy.consumers) >= 1
    with pytest.raises(InputError, match="over the limit"):
        random_economy(2000, 2000)
