"""Slips in a check that a site writes for itself."""

from dataclasses import replace

import pytest
from support.trail import Trail

from pipeline.publish.html import environment
from pipeline.rules import catalog, checks
from pipeline.rules.catalog import UnusableModelError
from pipeline.rules.checks import require_usable_checks
from pipeline.store.home import Home
from pipeline.store.journal import Journal


@pytest.fixture
def rewritten(monkeypatch):
    """Edits the text of slow_submission for one test."""

    def rewrite(old, new):
        models, model = catalog.catalog(), catalog.catalog()["slow_submission"]
        fields = {name: text.replace(old, new) for name, text in model.fields.items()}
        edited = replace(model, sql=model.sql.replace(old, new), fields=fields)
        assert edited != model
        monkeypatch.setitem(models, model.name, edited)
        monkeypatch.setattr(catalog._JINJA, "cache", None)
        monkeypatch.setattr(catalog._JINJA, "bytecode_cache", None)
        forget()

    def forget():
        catalog.models_in.cache_clear()
        catalog.upstream.cache_clear()
        checks.all_checks.cache_clear()

    yield rewrite
    monkeypatch.undo()
    forget()


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("ref('rulebook')", "ref('rule_book')", "no model or table rule_book; did you mean rulebook?"),
        ("{{ ref('rulebook') }}", "rulebook", "does not exist! Name a model as {{ ref("),
        ("ref('rulebook')", 'ref("rulebook")', "in single quotes"),
        ("ref('rulebook') }}", "ref('rulebook') }", "unexpected '}'"),
        ("ref('rulebook')", "rfe('rulebook')", "'rfe' is undefined"),
        ("is_slow as is_instance", "is_slwo as is_instance", "is_slwo"),
        ("is_slow as is_instance", "is_slow", "must give the column is_instance"),
        ("where is_submitted", "where legs > $most", "$most is no argument"),
        ("ref(", "(", "it must name what it reads"),
        ("| seconds", "| secnds", "in '-- finding:', No filter named 'secnds'"),
        ("{{ elapsed_ns", "{{ elapsed", "names elapsed, which its select lacks; did you mean elapsed_ns?"),
    ],
)
def test_a_slip_is_told_with_the_file_that_has_it(rewritten, old, new, told):
    rewritten(old, new)
    with pytest.raises(UnusableModelError, match=r"slow_submission\.sql cannot be used") as raised:
        require_usable_checks(environment())
    assert told in str(raised.value)


@pytest.mark.parametrize("is_new_home", [True, False])
def test_a_run_tells_of_the_slip_and_records_nothing(site, rewritten, monkeypatch, is_new_home):
    if not is_new_home:
        site.run(Trail().trade("T1"))
        monkeypatch.setattr("pipeline.migrations.upgrade.installed_release", lambda: "edited")
    before = Journal.read(Home(site.home).journal).head
    rewritten("is_slow as is_instance", "is_slwo as is_instance")
    told = site.run(Trail().trade("T2"), into="later", status=1).err
    assert "slow_submission.sql cannot be used" in told and "is_slwo" in told and "rebuild" not in told
    assert Journal.read(Home(site.home).journal).head == before
