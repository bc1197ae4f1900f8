"""Pure building blocks: money, days, calendars, identifiers, load profiles, terms and dated rates."""
