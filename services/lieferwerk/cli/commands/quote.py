"""`lieferwerk quote`."""

import json
import re
from contextlib import closing
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from lieferwerk.cli.output import AsJson
from lieferwerk_shared.errors import InputError

if TYPE_CHECKING:
    from lieferwerk.pricing.changes import Change
    from lieferwerk_shared.config import Config
    from lieferwerk_shared.messages.contracts import Register


def register(app: typer.Typer, _imports: typer.Typer) -> None:
    app.command()(quote)


def _quantity(text: str) -> Decimal:
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise typer.BadParameter(f"{text} may have a decimal or a thousands mark; write it without")
    if not re.fullmatch(r"\d{1,9}([.,]\d{1,6})?", text, re.ASCII):
        raise typer.BadParameter(f"{text!r} is not a quantity like 2500 or 2798.4")
    return Decimal(text.replace(",", "."))


def quote(
    tariff: Annotated[str, typer.Argument(help="The name of its file, such as ewag-household.")],
    kwh: Annotated[
        Decimal,
        typer.Option(parser=_quantity, metavar="N", help="A year's consumption; with --nt-kwh, in HT."),
    ],
    nt_kwh: Annotated[
        Decimal | None, typer.Option(parser=_quantity, metavar="N", help="A year's consumption in NT.")
    ] = None,
    on: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d", "%d.%m.%Y"], metavar="DATE", help="Whose prices. Default: today."),
    ] = None,
    meter: Annotated[
        Literal["conventional", "modern", "smart"] | None,
        typer.Option(help="Default: the plainest that fits."),
    ] = None,
    grid_operator: Annotated[
        str | None, typer.Option(help="Take the fees from this code's grid file.")
    ] = None,
    postcode: Annotated[str | None, typer.Option(help="For that grid's concession fee.")] = None,
    peak_kw: Annotated[
        Decimal | None, typer.Option(parser=_quantity, metavar="N", help="The peak of a metered load.")
    ] = None,
    module: Annotated[int | None, typer.Option(min=1, max=2, help="The module of § 14a EnWG.")] = None,
    own_meter_operator: Annotated[
        bool, typer.Option("--own-meter-operator", help="Charge no metering.")
    ] = False,
    reduced_tax: Annotated[
        bool, typer.Option("--reduced-tax", help="Apply the reduced electricity tax.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Price a year on a tariff, with its components and the monthly instalment."""
    from lieferwerk.pricing.book import read_book
    from lieferwerk.pricing.gaps import UnpriceableError
    from lieferwerk.pricing.price_list import PriceList
    from lieferwerk.pricing.prices import Site
    from lieferwerk_shared.config import load_config
    from lieferwerk_shared.domain.days import BERLIN, in_known_years

    config = load_config()
    try:
        day = in_known_years((on or datetime.now(BERLIN)).date())
    except ValueError as error:
        raise InputError(f"--on: {error}") from None
    registers: dict[Register, Decimal] = {"total": kwh} if nt_kwh is None else {"ht": kwh, "nt": nt_kwh}
    try:
        prices = PriceList.of(
            read_book(config),
            tariff,
            on=day,
            kwh=registers,
            meter=meter,
            site=Site(grid_operator, postcode, own_meter_operator, reduced_tax),
            changes=_accepted_changes(config, tariff),
            peak_kw=peak_kw,
            modules=[module] if module else [],
        )
    except UnpriceableError as error:
        raise InputError(str(error)) from None
    print(json.dumps(prices.as_json(), indent=2) if as_json else prices.as_text())


def _accepted_changes(config: "Config", tariff: str) -> list["Change"]:
    """Read them from the store of `pricing`. A quote never creates one."""
    if not (config.settings.database or (config.data_dir / "stores" / "pricing.sqlite").exists()):
        return []
    from lieferwerk.pricing.service import service
    from lieferwerk.pricing.store import read_history
    from lieferwerk_shared.runtime.stores import Stores

    with closing(Stores.of(config).open(service)) as database, database.reading() as session:
        return read_history(session, tariff).changes
