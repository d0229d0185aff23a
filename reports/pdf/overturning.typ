#import "style.typ": *
#show: report

#v(0.5em)
#pairs(data.heading)
#v(0.5em)

#boxed(strong(data.outcome))
#data.closing

#if data.contact.len() > 0 { pairs((("Write to", lines(data.contact)),)) }

#block(breakable: false, width: 50%, to-sign(lines(data.signatory)))
