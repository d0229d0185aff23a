#import "style.typ": *
#show: report

#v(0.5em)
#pairs(data.heading)
#v(0.5em)

#data.opening

= Our question
#data.question

#boxed(strong(data.answer_by))

#if data.records.rows.len() > 0 [
  = The records
  #data.records_lead
  #listing(data.records)
  #data.unlisted
]

#if data.contact.len() > 0 [
  = Where to answer
  #lines(data.contact)
]

#block(breakable: false, width: 50%, to-sign(lines(data.signatory)))
