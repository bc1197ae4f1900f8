from datetime import date
from typing import get_args

import pytest

from lieferwerk.letters.blocks import Style
from lieferwerk.letters.catalogue import Catalogue, check_own_wording
from lieferwerk.letters.documents import invoice_document, requested_document
from lieferwerk.letters.energy_mix import EXAMPLE, read_energy_mix
from lieferwerk.letters.pages import page_data
from lieferwerk_shared.config import load_config
from lieferwerk_shared.errors import InputError
from tests.harness import lieferwerk, recorded_contract
from tests.letters.reading import pages_of, text_of
from tests.letters.samples import ISSUED_ON, invoice, request, started

REMINDER = "wording/reminder.toml"
MIX_2024 = EXAMPLE.read_text(encoding="utf-8").replace("# year = 2025", "year = 2024")


def wording(block):
    return {REMINDER: f'subject = "Betreff"\n[[block]]\n{block}'}


def written(config, **facts):
    return requested_document(config, recorded_contract(), request(facts=facts), today=ISSUED_ON)


def test_every_bundled_file_is_sound():
    catalogue = Catalogue(load_config())
    assert {"frame", "invoice", "parts/complaints"} <= set(catalogue.bundled)
    for name in catalogue.bundled:
        catalogue.check(name)


def test_filters_write_german(configured):
    text = "{{ a | eur }}; {{ a | kwh }}; {{ a | number(0) }}; {{ d | day }}; {{ d | month }}; {{ u | unit }}"
    letter = written(
        configured(files=wording(f'text = "{text}"')), a="1234.50", d="2026-03-01", u="EUR/year"
    ).letter
    assert text_of(letter) == "Betreff 1.234,50 €; 1.234,5 kWh; 1.235; 01.03.2026; März 2026; €/Jahr"


def test_only_an_empty_line_of_the_wording_starts_a_paragraph(configured):
    config = configured(
        files=wording('text = """\neins\n{% if false %}nie{% endif %}\n{{ x }}\n\nnach § 5"""')
    )
    assert written(config, x="zwei\n\n{{ drei }}").letter.passages[0].text == [
        "eins zwei {{ drei }}",
        "nach §\xa05",
    ]


def test_empty_rows_are_dropped_and_quantities_align_right(configured):
    table = """
        style = "table"
        rows = [["", "{{ '' }}", ""]]
        each = "items"
        row = ["{{ item.text }}", "{{ item.due | day }}", "{{ item.amount | eur }}"]
    """
    config = configured(files=wording(table))
    letter = written(config, items=[{"text": "Abschlag", "due": "2026-01-01", "amount": "-1047.00"}]).letter
    [block] = page_data(letter, config.supplier)["blocks"]
    assert block["rows"] == [["Abschlag", "01.01.2026", "-1.047,00\xa0€"]]
    assert [column["right"] for column in block["columns"]] == [False, False, True]


def test_lists_and_forms_are_printed_and_an_enclosure_follows_the_closing(configured):
    blocks = """
        style = "list"
        items = ["erstens", ""]
        [[block]]
        style = "table"
        head = ["Leer"]
        each = "[]"
        row = ["{{ item }}"]
        [[block]]
        style = "page-break"
        title = "Antwort"
        [[block]]
        style = "form"
        items = ["[ ] Ich stimme zu.", "Unterschrift"]
    """
    config = configured(files=wording(blocks))
    letter, enclosure = pages_of(written(config).pdf(config, for_screen=True))
    assert "erstens Freundliche Grüße" in letter
    assert "Antwort Ich stimme zu. Unterschrift" in enclosure


def test_every_style_prints_its_title_and_its_text(configured):
    more = {
        "table": 'rows = [["a"]]',
        "figures": 'rows = [["a", "b", "c"]]',
        "bars": 'rows = [["a", "0 kWh"]]',
        "shares": 'head = ["", "a"]\nrows = [["b", "100 %"]]',
        "transfer": 'amount = "0"',
    }
    styles = get_args(Style)
    blocks = (f'style = "{s}"\ntitle = "Titel {s}"\ntext = "Satz {s}"\n{more.get(s, "")}' for s in styles)
    config = configured(files=wording("\n[[block]]\n".join(blocks)))
    text = " ".join(pages_of(written(config).pdf(config, for_screen=False)))
    assert [style for style in styles if f"Titel {style} Satz {style}" not in text] == []


@pytest.mark.parametrize(
    ("block", "facts", "cause"),
    [
        ('text = "{{ total | eur }}"', {}, "'total' is undefined"),
        ('when = "late"', {}, "'late' is undefined"),
        ('text = "{{ total }}"', {"total": None}, "has no value"),
        ('text = "{{ due | day }}"', {"due": "Geheim"}, "wrong type or form"),
        ('text = "{{ customer.__class__.__name__ }}"', {}, "unsafe"),
        ('style = "list"\neach = "range(2001)"\nitems = ["x"]', {}, "more than the limit of 2000"),
    ],
)
def test_facts_that_do_not_fit_make_a_dead_letter_even_without_rendering(
    stage, configured, block, facts, cause
):
    letters = started(stage, config=configured(files=wording(block)))
    letters.publish(request(facts=facts))
    [reason] = letters.dead_letters()
    assert "wording/reminder.toml: block 1: " in reason and cause in reason and "Geheim" not in reason


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (wording('text = "{{ total"'), "reminder.toml: block 1: unexpected end of template"),
        (wording('text = "{{ total | euro }}"'), "block 1: No filter named 'euro'"),
        (wording('txet = "x"'), "txet: Extra inputs"),
        (wording('items = ["x"]'), 'style "text" takes no items'),
        (wording('style = "table"\nhead = ["a"]\nrows = [["a", "b"]]'), "same number of cells"),
        (wording('style = "table"\neach = "items"'), "each and row go together"),
        (wording('style = "bars"\nrows = [["a"]]'), "rows of 2 cells"),
        (wording('style = "transfer"'), "needs an amount"),
        (wording('include = "nothing"'), "parts/nothing.toml does not exist"),
        ({"wording/parts/loop.toml": '[[block]]\ninclude = "loop"'}, "includes itself"),
        ({"wording/remnider.toml": ""}, "remnider.toml: there is no such kind"),
        ({"wording/frame.toml": "sender = "}, "frame.toml: not valid TOML"),
    ],
)
def test_an_operators_faulty_wording_is_refused_at_the_start(configured, files, cause):
    with pytest.raises(InputError, match=cause):
        check_own_wording(configured(files=files))


def test_a_part_that_notepad_saved_replaces_the_bundled_one(configured):
    part = '[[block]]\r\ntext = "Unsere Beratung im Bürgerbüro kostet 0 €."'.encode("cp1252")
    config = configured(files={"wording/parts/advice.toml": part})
    text = text_of(invoice_document(config, recorded_contract(), invoice(), today=ISSUED_ON).letter)
    assert "Bürgerbüro kostet 0 €" in text and "dena" not in text


def test_copy_hands_over_bundled_files_and_overwrites_none(configured):
    folder = configured().file.parent
    assert lieferwerk("letters", "copy", "parts/advice", "energy-mix", cwd=folder).returncode == 0
    assert (folder / "energy-mix.toml").read_bytes() == EXAMPLE.read_bytes()
    assert "parts/advice  (your own)" in lieferwerk("letters", "list", cwd=folder).stdout
    again = lieferwerk("letters", "copy", "reminder", cwd=folder)
    assert again.returncode == 1 and "exists already" in again.stderr


def test_a_product_with_its_own_mix_is_shown_beside_the_remaining_one(configured):
    product = """
        [[products]]
        tariffs = ["ewag-household"]
        renewable_eeg = 50
        renewable_certified = 50
        co2_g_per_kwh = 0
        radioactive_waste_g_per_kwh = 0
    """
    config = configured(files={"energy-mix.toml": MIX_2024 + product})
    document = invoice_document(config, recorded_contract(), invoice(), today=ISSUED_ON)
    text = " ".join(pages_of(document.pdf(config, for_screen=False)))
    assert "Stromkennzeichnung 2024" in text and "Beispielwerte" not in text
    assert "Ihr Produktmix Verbleibender" in text and "Kohle 0,0 % 17,0 % 34,0 % 23,0 %" in text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("coal = 34.0", "coal = 43.0", "company: the shares add up to 109.00 %"),
        ("Norwegen = 55.0", "", "origins"),
    ],
)
def test_an_energy_mix_that_does_not_add_up_is_refused(configured, old, new, cause):
    with pytest.raises(InputError, match=f"energy-mix.toml: .*{cause}"):
        read_energy_mix(configured(files={"energy-mix.toml": MIX_2024.replace(old, new)}))


def test_on_the_first_of_july_a_clerk_is_asked_for_last_years_mix(stage, configured):
    letters = started(stage, config=configured(files={"energy-mix.toml": MIX_2024}))
    letters.finish_day(date(2026, 6, 30))
    assert not letters.open_tasks()
    letters.finish_day(date(2026, 7, 1))
    assert "die von 2025" in letters.open_tasks("energy-mix")[0].text


def test_a_real_supplier_is_asked_to_replace_the_example_mix(stage, configured):
    assert not started(stage, config=configured()).open_tasks()
    real = started(stage, config=configured('[supplier]\nname = "Elektrizitätswerk Testtal eG"'))
    assert "Beispielwerte" in real.open_tasks("energy-mix")[0].text
