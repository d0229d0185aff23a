#import "style.typ": *
#show: report.with(flipped: true, size: 10pt)

// Lines that pipeline/publish/documents/pdf.py has aligned. The one column is there to repeat the heading on each page.
#let long-listing(shown) = {
  let (page-width, letter-width) = (690pt, 0.61)
  let size = calc.min(8pt, page-width / (shown.width * letter-width))
  set text(font: "DejaVu Sans Mono", size: size, ligatures: false)
  grid(
    columns: 1fr,
    inset: (y: 0.325em),
    grid.header(strong(lines(shown.heading)), grid.hline(stroke: 0.4pt)),
    ..shown.blocks.map(lines),
  )
}

#data.subtitle. #data.scope

#pairs(data.figures)

#for warning in data.warnings { boxed[*Warning.* #warning] }

#for shown in data.tables {
  heading(shown.caption)
  // A short table is kept on one page.
  if "rows" in shown { block(breakable: shown.rows.len() > 6 or shown.rows.flatten().sum(default: "").len() > 900, listing(shown)) } else { long-listing(shown) }
}

= How to read this report
#list(..data.notes)
