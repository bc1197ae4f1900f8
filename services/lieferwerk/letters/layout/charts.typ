// Charts. Each also prints its figures, so that it can be read in black and white.

#import "theme.typ": *

#let bars(data) = {
  let rows = data.rows + if data.total == () { () } else { (data.total,) }
  let sizes = data.sizes.map(row => float(row.first()))
  let longest = calc.max(1, ..sizes)
  set text(size: 8.5pt)
  block(breakable: false, grid(
    columns: (62mm, 1fr), column-gutter: 3mm, row-gutter: 1.3mm, align: horizon,
    ..for (index, ((label, value), size)) in rows.zip(sizes).enumerate() {
      let own = index == data.rows.len()
      let face = if own { bold } else { text }
      let bar = rect(width: 76mm * size / longest, height: 3.8mm, fill: if own { accent } else { accent.lighten(62%) })
      (face(plain(label)), stack(dir: ltr, spacing: 2mm, bar, face(value)))
    },
  ))
}

#let palette = ("#8E5BA6", "#3F474D", "#E69F00", "#A7B0B6", "#56B4E9", "#1B8A5A", "#A5D66F").map(rgb)
#let colour-of(index) = palette.at(calc.rem(index, palette.len()))

// An arc around the point (middle, middle), clockwise from the top, as Bézier curves of at most 90 degrees.
#let arc(middle, radius, from, sweep, stroke) = {
  let count = calc.ceil(sweep / 90deg)
  let step = sweep / count
  let reach = 4 / 3 * calc.tan(step / 4)
  let point(angle, along) = (
    middle + radius * (calc.sin(angle) + along * calc.cos(angle)),
    middle - radius * (calc.cos(angle) - along * calc.sin(angle)),
  )
  place(top + left, curve(stroke: stroke, curve.move(point(from, 0)), ..range(count).map(n => {
    let (start, end) = (from + n * step, from + (n + 1) * step)
    curve.cubic(point(start, reach), point(end, -reach), point(end, 0))
  })))
}

#let ring(shares) = box(width: 22mm, height: 22mm, {
  let from = 0deg
  for (index, share) in shares.enumerate().filter(((_, share)) => share > 0) {
    let sweep = 360deg * share / shares.sum()
    arc(11mm, 8.25mm, from, sweep, 5.5mm + colour-of(index))
    from += sweep
  }
})

// A ring for each column. Rows in per cent are its slices; other rows are only printed.
#let shares(data) = {
  let is-slice(row) = row.last().ends-with("%")
  let slices = data.rows.zip(data.sizes).filter(((row, _)) => is-slice(row)).map(array.last)
  let count = data.head.len() - 1
  set text(size: 8.5pt)
  block(breakable: false, table(
    columns: (1fr,) + (if count > 3 { 26mm } else { 30mm },) * count,
    align: (x, _) => if x == 0 { left + horizon } else { center + horizon },
    stroke: (_, y) => if y > 0 { (bottom: hairline) },
    inset: (x: 1mm, y: 1.2mm),
    ..data.head.map(name => text(size: 8pt, bold(name))),
    [], ..range(count).map(column => ring(slices.map(row => float(row.at(column))))),
    ..for (index, row) in data.rows.enumerate() {
      let key = if is-slice(row) { box(square(size: 2.4mm, fill: colour-of(index))) + h(1.5mm) }
      (par(hanging-indent: 3.9mm, key + row.first()), ..row.slice(1).map(cell => box(width: 19mm, align(right, cell))))
    },
  ))
}
