// A business letter after DIN 5008, form B. All text comes from `pages.py` as strings.

#import "theme.typ": *
#import "blocks.typ": draw

#let letter = json(bytes(sys.inputs.letter))
#let margin = (left: 25mm, right: 20mm, top: 27mm, bottom: 29mm)

#let emblem = box(width: 11mm, height: 11mm, radius: 2.4mm, fill: accent, place(top + left, polygon(
  fill: white, (6.4mm, 1.6mm), (2.9mm, 6.2mm), (5.1mm, 6.2mm), (4.6mm, 9.4mm), (8.1mm, 4.8mm), (5.9mm, 4.8mm),
)))

#let letterhead = if brand.logo == none {
  grid(
    columns: (auto, 1fr), column-gutter: 3mm, align: horizon,
    emblem, par(leading: 0.4em, text(size: 13pt, fill: accent, bold(letter.supplier))),
  )
} else {
  context {
    let picture = image.with(bytes(brand.logo), alt: letter.supplier)
    if measure(picture(height: 20mm)).width > 65mm { picture(width: 65mm) } else { picture(height: 20mm) }
  }
}

// The address must stay inside the envelope's window, so a long one is set smaller, and never cut.
#let address = context {
  let at(size) = block(width: 80mm, { set text(size: size); set par(leading: 0.5em); lines(letter.address) })
  let sizes = (10pt, 9pt, 8pt, 7pt, 6pt, 5pt, 4pt, 3pt)
  at(sizes.find(size => size == sizes.last() or measure(at(size)).height <= 27.3mm))
}

#let first-page = {
  place(top + left, rect(width: 100%, height: 4mm, fill: accent))
  place(top + left, dx: 125mm, dy: 14mm, box(width: 65mm, height: 20mm, align(horizon, letterhead)))
  place(top + left, dx: 25mm, dy: 45mm, box(width: 80mm, height: 14.5mm, align(bottom, text(size: 6.5pt, fill: muted, letter.sender))))
  place(top + left, dx: 25mm, dy: 62.7mm, address)
}

#let fold-and-punch-marks = for (top-edge, length) in ((105mm, 4mm), (148.5mm, 6mm), (210mm, 4mm)) {
  place(top + left, dx: 5mm, dy: top-edge, line(length: length, stroke: 0.3pt + muted))
}

#let running-head = context if here().page() > 1 {
  set text(size: 7.5pt, fill: muted)
  block(inset: (bottom: 2mm), stroke: (bottom: hairline), grid(
    columns: (1fr, auto), column-gutter: 8mm, align: bottom,
    letter.subject, text(fill: accent, bold(letter.supplier)),
  ))
}

#let footer = context {
  set text(size: 6.5pt, fill: muted)
  set par(leading: 0.5em)
  let page-number = align(right)[Seite #here().page() von #counter(page).final().first()]
  let company = grid(
    columns: (auto,) * letter.footer.len(), column-gutter: 1fr, inset: (top: 2mm),
    grid.hline(stroke: hairline), ..letter.footer.map(lines),
  )
  stack(spacing: 1.6mm, page-number, if here().page() == 1 { company })
}

#set document(title: letter.subject, author: letter.supplier, date: datetime(..letter.date))
#set text(font: fonts, size: 9.5pt, fill: ink, lang: "de", region: "DE", hyphenate: false, number-width: "tabular", ligatures: false)
#set par(leading: 0.62em, spacing: 1.3em)
#set page(
  paper: "a4", margin: margin, header: running-head, footer: footer, footer-descent: 4mm,
  background: context if here().page() == 1 { fold-and-punch-marks },
)
#show heading: set text(fill: accent, weight: "semibold")
#show heading.where(level: 1): set text(size: 13.5pt)
#show heading.where(level: 1): set block(below: 5.5mm)
#show heading.where(level: 2): set text(size: 10.5pt)
#show heading.where(level: 2): set block(above: 6mm, below: 2.8mm)
#show heading.where(level: 3): set text(size: 8.5pt)
#show heading.where(level: 3): set block(above: 4mm, below: 2mm)

#if sys.inputs.e-invoice != "" {
  pdf.attach("factur-x.xml", bytes(sys.inputs.e-invoice), relationship: "alternative", mime-type: "text/xml", description: "Factur-X")
}

#place(top + left, dx: -margin.left, dy: -margin.top, box(width: 210mm, height: 90mm, first-page))

// The references begin at 50 mm and the subject at 98.5 mm, or lower if they need more room.
#block(below: 0mm, grid(
  columns: (100mm, 1fr),
  v(98.5mm - margin.top),
  pad(top: 50mm - margin.top, bottom: 6mm, {
    set text(size: 8.5pt)
    set par(leading: 0.45em)
    grid(
      columns: (27mm, 1fr), column-gutter: 2mm, row-gutter: 2mm,
      ..for (label, value) in letter.references { (text(fill: muted, label), lines(value.split("\n"))) },
    )
  }),
))

#heading(level: 1, plain(letter.subject))
#par(plain(letter.salutation))
// The last passage of text goes with the closing, which should never have a page to itself.
#for (number, data) in letter.blocks.enumerate(start: 1) {
  let stays = number == letter.blocks.len() and data.style in ("text", "small")
  if stays { block(sticky: true, width: 100%, draw(data)) } else { draw(data) }
}
#block(breakable: false, above: 1.4em, lines(letter.closing))
#for data in letter.enclosures { draw(data) }
