// Draws the blocks of a letter, one function a style.

#import "theme.typ": *
#import "charts.typ": bars, shares

#let panel(data, colour, fill) = block(
  width: 100%, fill: fill, stroke: (left: 2.5pt + colour), inset: (x: 4mm, y: 3mm), breakable: false,
  {
    set par(spacing: 0.85em)
    if data.title != "" { par(text(size: 10.5pt, fill: colour.darken(15%), bold(plain(data.title)))) }
    paragraphs(data.text)
    if data.items != () { text(size: 8.5pt, list(marker: text(fill: colour, "•"), ..data.items.map(plain))) }
  },
)

#let listing(data) = list(marker: text(fill: accent, "•"), spacing: 0.85em, ..data.items.map(plain))

#let form(data) = for item in data.items {
  if item.starts-with("[ ]") {
    let tick-box = square(size: 3.8mm, stroke: 0.7pt + ink)
    block(above: 4mm, grid(columns: (7mm, 1fr), move(dy: -0.7mm, tick-box), plain(item.slice(3).trim())))
  } else {
    block(above: 13mm, width: 110mm, stroke: (top: 0.5pt + ink), inset: (top: 1.5mm), text(size: 8pt, fill: muted, plain(item)))
  }
}

#let tabular(data) = {
  let count = data.columns.len()
  if count == 0 { return }
  let pairs = data.head == () and count == 2 and not data.columns.last().right
  let ruled-row(cells, note) = {
    cells.map(plain)
    if note != "" { (table.cell(colspan: count, inset: (top: 0.2mm), text(size: 7.5pt, fill: muted, plain(note))),) }
    (table.hline(stroke: hairline),)
  }
  set text(size: 8.5pt)
  set par(leading: 0.5em)
  // A short table stays on one page; a long one repeats its head.
  block(breakable: data.rows.len() > 8, table(
    columns: if pairs and data.columns.first().share == 0 { (45mm, 1fr) } else if pairs { (58mm, 1fr) } else { data.columns.map(c => if c.share == 0 { auto } else { c.share * 1fr }) },
    align: data.columns.map(column => if column.right { right } else { left }),
    stroke: none,
    inset: (x: 2mm, y: 1.6mm),
    ..if data.head != () {
      (table.header(..data.head.map(cell => text(size: 8pt, fill: accent, bold(cell))), table.hline(stroke: 0.8pt + accent)),)
    },
    ..for (cells, note) in data.rows.zip(data.notes) { ruled-row(cells, note) },
    ..data.total.map(cell => table.cell(fill: tint, bold(plain(cell)))),
  ))
}

#let figures(data) = block(breakable: false, grid(
  columns: (1fr,) * data.rows.len(), column-gutter: 2mm, inset: (x: 4mm, y: 3.2mm),
  fill: (x, _) => if x == 0 { accent } else { tint },
  ..data.rows.enumerate().map(((index, (label, value, note))) => {
    set text(size: 8.5pt, fill: if index == 0 { white } else { ink })
    stack(spacing: 2.3mm, label, text(size: 17pt, fill: if index == 0 { white } else { accent }, bold(value)), text(size: 7.5pt, note))
  }),
))

#let transfer(data) = block(width: 100%, stroke: hairline, inset: (x: 4mm, y: 3mm), breakable: false, {
  set text(size: 8.5pt)
  let details = grid(
    columns: (31mm, 1fr), row-gutter: 2.1mm,
    ..for (label, value) in data.rows { (text(fill: muted, label), bold(plain(value))) },
  )
  if data.code == none { details } else { grid(
    columns: (1fr, 27mm, 22mm), column-gutter: 4mm, align: horizon,
    details,
    align(right, text(size: 7.5pt, fill: muted)[#bold[GiroCode] \ Mit der Banking-App scannen und zahlen]),
    image(bytes(data.code), format: "svg", width: 22mm, alt: "GiroCode"),
  ) }
})

#let drawings = (list: listing, form: form, table: tabular, figures: figures, bars: bars, shares: shares, transfer: transfer)

#let draw(data) = if data.style == "highlight" {
  panel(data, accent, tint)
} else if data.style == "warning" {
  panel(data, amber, rgb("#FFF3DF"))
} else if data.style == "page-break" {
  pagebreak(weak: true)
  if data.title != "" { heading(level: 1, plain(data.title)) }
  paragraphs(data.text)
} else if data.style == "heading" {
  for title in (data.title, ..data.text).filter(title => title != "") { heading(level: 2, plain(title)) }
} else if data.style == "small" {
  set text(size: 8pt)
  set par(spacing: 1.1em, leading: 0.55em)
  if data.title != "" { heading(level: 3, plain(data.title)) }
  paragraphs(data.text)
} else {
  if data.title != "" { heading(level: 2, plain(data.title)) }
  if data.style == "text" { paragraphs(data.text) } else {
    if data.text != () { block(sticky: true, below: 0.9em, paragraphs(data.text)) }
    drawings.at(data.style)(data)
  }
}
