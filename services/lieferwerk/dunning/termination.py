"""Termination without notice (§ 21 StromGVV and the like clause of each set of terms)."""

from datetime import date

from lieferwerk.dunning import bars
from lieferwerk.dunning.bars import Verdict
from lieferwerk.dunning.case import Case
from lieferwerk.dunning.limits import Situation
from lieferwerk_shared.domain import german
from lieferwerk_shared.domain.days import Span, add_months

LEAST_WARNING = Span(days=14)
DEFAULTS_COUNT_FOR_MONTHS = 12


def rule(situation: Situation) -> str:
    return situation.clause("dunning.termination_warning") if _is_special(situation) else "§ 21 StromGVV"


def warning_period(*, arrives_on: date, situation: Situation) -> Span:
    return max(
        LEAST_WARNING, situation.terms.dunning.termination_warning, key=lambda span: span.after(arrives_on)
    )


def warning_ends(*, arrives_on: date, situation: Situation) -> date:
    return warning_period(arrives_on=arrives_on, situation=situation).after(arrives_on)


def bar_to_warning(*, case: Case, situation: Situation) -> Verdict | None:
    """Holds and the threshold protect against a termination as they do against a cut."""
    if bar := bars.bar_to_cut_for_debt(case=case, situation=situation, cut_on=situation.today):
        return bar
    since = add_months(situation.today, -DEFAULTS_COUNT_FOR_MONTHS)
    defaults, needed = sum(day >= since for day in case.defaults), _repeats(situation)
    if defaults < needed:
        reason = f"In zwölf Monaten wurde {defaults}-mal gemahnt; nötig sind {needed} Mahnungen."
        return Verdict("not-repeated", reason, rule(situation))
    return None


def is_warned(*, case: Case, situation: Situation) -> bool:
    """Say whether a warning is under way or has arrived, and is not too old to rely on."""
    warning = case.ladder.termination_warning
    if warning is None or warning.arrives_on is None:
        return warning is not None
    return situation.today <= add_months(warning.arrives_on, situation.settings.threat_valid_months)


def bar_to_termination(*, case: Case, situation: Situation) -> Verdict | None:
    warning = case.ladder.termination_warning
    if warning is None or warning.arrives_on is None or not is_warned(case=case, situation=situation):
        return Verdict("no-warning", "Keine gültige Androhung der Kündigung ist versandt.", rule(situation))
    last_day = warning_ends(arrives_on=warning.arrives_on, situation=situation)
    if situation.today <= last_day:
        reason = f"Die Frist der Kündigungsandrohung läuft bis zum {german.day(last_day)}."
        return Verdict("warning-runs", reason, rule(situation))
    return bars.bar_to_cut_for_debt(case=case, situation=situation, cut_on=situation.today)


def bar_to_termination_for_theft(*, case: Case, situation: Situation) -> Verdict | None:
    if case.thefts < _repeats(situation):
        return Verdict(
            "not-repeated", "Es ist kein wiederholter Energiediebstahl festgestellt.", rule(situation)
        )
    return bars.bar_to_any_cut(case=case, situation=situation, cut_on=situation.today)


def _repeats(situation: Situation) -> int:
    """Basic supply asks for a repeated breach, whatever the terms say."""
    return max(situation.terms.dunning.defaults_before_termination, 1 if _is_special(situation) else 2)


def _is_special(situation: Situation) -> bool:
    return situation.contract.choice_on(situation.today).supply == "special"
