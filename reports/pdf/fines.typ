#import "style.typ": *
#show: report.with(flipped: true, size: 10pt)

// Lines that pipeline/render/documents/long_tables.py has aligned. The one column is there to repeat the heading on each page.
#let long-listing(shown) = {
  let (page-width, letter-width) = (690pt, 0.61)
  let size = calc.min(8pt, page-width / (shown.width * letter-width))
  set text(font: "DejaVu Sans Mono", size: size, ligatures: false)
  let (heading, ..blocks) = if "preset" in shown {
    let pages = bytes(shown.preset)
    let width = shown.width * letter-width * size
    range(shown.block_count + 1).map(place => image(pages, format: "pdf", page: place + 1, width: width))
  } else {
    (strong(lines(shown.heading)), ..shown.blocks.map(lines))
  }
  grid(
    columns: 1fr,
    inset: (y: if "preset" in shown { 0em } else { 0.325em }),
    grid.header(heading, grid.hline(stroke: 0.4pt)),
    ..blocks,
  )
}

#data.subtitle. #data.scope

#pairs(data.figures)

#for warning in data.warnings { boxed[*Warning.* #warning] }

#for shown in data.tables {
  heading(shown.caption)
  if "rows" in shown { listing(shown) } else { long-listing(shown) }
}

= How to read this report
#list(..data.notes)
