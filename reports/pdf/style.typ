// Shared by the PDFs. Every value from `data` is a string, so none of it is read as markup.

#let data = json(bytes(sys.inputs.data))
#let soft = luma(95)

#let report(flipped: false, size: 10.5pt, body) = {
  set document(title: data.title)
  set text(size: size, lang: "en", number-width: "tabular")
  set page(
    paper: "us-letter",
    flipped: flipped,
    margin: (x: if flipped { 1.6cm } else { 2.3cm }, y: 2cm),
    footer: context text(size: 7.5pt, fill: soft)[#data.stamp #h(1fr) #counter(page).display("1 of 1", both: true)],
  )
  show heading: set text(size: size * 1.15)
  show heading: set block(above: 1.5em, below: 0.7em)
  text(size: 12pt, weight: "bold", data.letterhead.first())
  for part in data.letterhead.slice(1) { linebreak(); text(fill: soft, size: 9pt, part) }
  block(above: 0.7em, line(length: 100%, stroke: 0.5pt + soft))
  block(above: 0.8em, text(size: 18pt, weight: "bold", data.title))
  body
}

#let pairs(rows) = grid(
  columns: (auto, 1fr), column-gutter: 1.2em, row-gutter: 0.6em,
  ..rows.map(((label, value)) => (text(fill: soft, label), value)).flatten(),
)

#let boxed(body) = block(width: 100%, inset: 9pt, fill: luma(245), stroke: (left: 2.5pt + luma(60)), body)

#let listing(shown) = if shown.rows.len() == 0 { text(fill: soft, shown.if_empty) } else {
  set text(size: 9pt)
  table(
    columns: shown.is_wide.map(is-wide => if is-wide { 1fr } else { auto }),
    align: shown.is_number.map(is-number => if is-number { right } else { left }),
    stroke: (x, y) => (bottom: 0.4pt + luma(190)),
    fill: (x, y) => if y == 0 { luma(238) },
    inset: (x: 5pt, y: 4pt),
    table.header(..shown.labels.map(strong)),
    ..shown.rows.flatten(),
  )
}

#let lines(parts) = parts.join(linebreak())

#let to-sign(..labels) = grid(
  columns: labels.pos().map(_ => 1fr), column-gutter: 2em,
  ..labels.pos().map(label => [#v(2.2em) #line(length: 100%, stroke: 0.5pt) #v(-0.8em) #text(size: 9pt, fill: soft, label)]),
)
