import re

import pytest

from coiltest.report import catalogue
from coiltest.report.language import get_language
from coiltest.report.symbols import SYMBOL

HEADER = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\nLanguage: de\\n"\n\n'
each_catalogue = pytest.mark.parametrize("path", catalogue.CATALOGUES, ids=lambda path: path.stem)


@pytest.fixture(scope="module")
def sentences():
    return catalogue.extract()


@each_catalogue
def test_catalogue_is_complete(path, sentences):
    assert catalogue.problems(path, sentences) == [], "Run: python -m coiltest.report.catalogue"


@each_catalogue
def test_translations_keep_figures_symbols_keys_and_options(path):
    def fixed(sentence):
        words = re.sub(r"\{[^{}]*\}", "", sentence)
        figures = re.findall(r"\d+(?:\.\d+)?", re.sub(r"(?<=\d),(?=\d)", ".", words))
        return {
            *figures,
            *SYMBOL.findall(words),
            *re.findall(r"--[a-z-]*[a-z]|\b[a-z]+(?:_[a-z0-9]+)+", words),
        }

    messages = get_language(path.stem).messages
    assert [english for english, local in messages.items() if not fixed(english) <= fixed(local)] == []


@each_catalogue
def test_catalogue_says_that_it_is_machine_translated(path):
    assert "machine-translated" in path.read_text(encoding="utf-8").partition("msgid")[0].lower()


def test_sentences_come_from_the_code_the_page_and_the_limits(sentences):
    assert {place.rpartition(".")[2] for places in sentences.values() for place in places} == {
        "py",
        "js",
        "toml",
    }


def test_each_kind_of_problem_is_named(tmp_path):
    path = tmp_path / "de.po"
    path.write_text(
        HEADER + 'msgid "Gone"\nmsgstr "Weg"\n\nmsgid "{a:.1f} A"\nmsgstr "{a} A"\n\n'
        'msgid "{b}"\nmsgstr "{b"\n\n#, fuzzy\nmsgid "Unsure"\nmsgstr "Unsicher"\n\n'
        'msgid "Fine"\nmsgstr "Gut"\n\nmsgid "Not yet done"\nmsgstr "Not yet done"\n',
        encoding="utf-8",
    )
    wanted = {
        sentence: {"x.py"} for sentence in ("New", "{a:.1f} A", "{b}", "Unsure", "Fine", "Not yet done")
    }
    assert catalogue.problems(path, wanted) == [
        "obsolete: Gone",
        "missing: New",
        "different placeholders: {a:.1f} A",
        "different placeholders: {b}",
        "fuzzy: Unsure",
        "still in English: Not yet done",
    ]


def test_update_keeps_translations_and_flags_reworded_sentences(tmp_path):
    path = tmp_path / "de.po"
    path.write_text(
        HEADER + 'msgid "Fine"\nmsgstr "Gut"\n\nmsgid "The coil is too small."\nmsgstr "Zu klein."\n\n'
        'msgid "Gone"\nmsgstr "Weg"\n',
        encoding="utf-8",
    )
    wanted = {sentence: {"x.py"} for sentence in ("Fine", "The coil is not too small.", "95 % interval")}
    catalogue.update(path, wanted)
    assert catalogue.problems(path, wanted) == ["fuzzy: The coil is not too small.", "missing: 95 % interval"]
    once = path.read_bytes()
    catalogue.update(path, wanted)
    assert path.read_bytes() == once


@pytest.mark.parametrize("call", ['say(f"{x} A")', "say(template)", 'say("{x} A", y=1)'])
def test_a_sentence_that_cannot_be_translated_is_refused(tmp_path, call):
    path = tmp_path / "module.py"
    path.write_text(f"\n{call}\n", encoding="utf-8")
    with pytest.raises(ValueError, match=r"module\.py:2"):
        list(catalogue.python_sentences(path))
