// Colours and type, and the helpers that every part of the layout uses.

#let brand = json(bytes(sys.inputs.brand))
#let accent = rgb(brand.colour)
#let tint = accent.lighten(91%)
#let ink = rgb("#1C2429")
#let muted = rgb("#56626A")
#let hairline = 0.4pt + rgb("#C5CDD2")
#let amber = rgb("#B85C00")
#let fonts = (brand.font, "Fira Sans", "Noto Sans Arabic", "Noto Sans CJK JP")

#let bold(body) = text(weight: "semibold", body)

// A word wider than its column may break anywhere, with nothing added to it. A web address stays whole.
#let long-word = regex("[!-~\u{A1}-\u{52F}]{38,}")
#let web-address = regex("www\\.[a-z0-9./-]{1,60}[a-z/][.,)]*")
#let plain(string) = if string.contains(web-address) and not string.contains(regex("\\S{70}")) {
  show web-address: box
  string
} else if string.contains(long-word) {
  show long-word: word => word.text.clusters().map(box).join()
  string
} else { string }

#let lines(strings) = strings.map(plain).join(linebreak())
#let paragraphs(strings) = for string in strings { par(plain(string)) }
