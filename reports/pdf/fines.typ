#import "style.typ": *
#show: report.with(flipped: true, size: 10pt)

#data.subtitle. #data.scope

#pairs(data.figures)

#for warning in data.warnings { boxed[*Warning.* #warning] }

#for shown in data.tables {
  heading(shown.caption)
  listing(shown)
}

= How to read this report
#list(..data.notes)
