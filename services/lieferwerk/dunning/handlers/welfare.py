"""The Sozialhilfeträger (§ 41g Abs. 3 to 6 EnWG): told by letter if its address is set, else by a clerk."""

from datetime import date

from lieferwerk.dunning.bars import Verdict
from lieferwerk.dunning.handlers import letters
from lieferwerk.dunning.handlers.desk import Desk
from lieferwerk.dunning.law import WELFARE_RULE


def have_informed(desk: Desk) -> None:
    state = desk.case.ladder
    state.welfare_to_inform, state.welfare_informed_on = True, None
    state.welfare_letter = letters.send_welfare_information(desk)


def note_informed(desk: Desk, sent_on: date) -> None:
    state = desk.case.ladder
    if state.welfare_to_inform:
        state.welfare_to_inform, state.welfare_informed_on = False, sent_on
        rule = WELFARE_RULE if state.welfare_consent else "§ 41g Abs. 5 EnWG"
        desk.decide("welfare-informed", Verdict("sent", "Der Sozialhilfeträger ist informiert.", rule))
