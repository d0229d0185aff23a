#import "style.typ": *
#show: report

#v(0.5em)
#pairs(data.heading)
#v(0.5em)

#boxed(strong(data.outcome))
#data.adjusted

= The rule
#data.advice

#pairs(data.rules)

= The conduct
#data.conduct The reason recorded: #data.reason

#listing(data.findings, stretch: 3)
#data.unlisted #text(fill: soft, size: 9pt, data.thresholds)

= Earlier occurrences counted
#listing(data.earlier, stretch: 1)

#data.ages_out Times are New York time.
