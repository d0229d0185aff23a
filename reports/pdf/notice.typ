#import "style.typ": *
#show: report

#v(0.5em)
#pairs(data.heading)
#v(0.5em)

#boxed(strong(data.outcome))
#data.replaces

= What staff found
#data.conduct #data.window
#for finding in data.findings { parbreak(); finding }

#data.answer

#if data.records.rows.len() > 0 [
  #listing(data.records)
  #data.unlisted #text(fill: soft, size: 9pt)[Times are New York time. #data.timer]
]

= The rule
#data.advice

#pairs(data.rules)

= Earlier occurrences counted
#listing(data.earlier)

#data.ages_out

#block(breakable: false)[
  = What you may do
  #list(..data.choices)
  #pairs((("Write to", data.contact), ("Pay to", data.payment))
    .filter(((_, parts)) => parts.len() > 0)
    .map(((label, parts)) => (label, lines(parts))))
  #to-sign(lines(data.signatory), "Name", "Date")
]

#if data.asks_for_a_reply {
  block(breakable: false, width: 100%, above: 2em, inset: 10pt, stroke: 0.5pt + soft)[
    *Your response to notice #data.heading.first().last()*

    #box(square(size: 0.8em, stroke: 0.5pt)) I accept the fine. #h(2em)
    #box(square(size: 0.8em, stroke: 0.5pt)) I contest it, on the grounds enclosed.
    #to-sign("Signature of the member", "Date")
  ]
}
