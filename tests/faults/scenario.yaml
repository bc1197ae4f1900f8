# Short, and yet with every kind of result. All customers are invented.
start: 2026-03-02
until: 2026-07-20
payers: [F-1, F-4]
steps:
  # An estimated invoice, corrected by a true reading; then a move and the final invoice.
  - date: 2026-03-02
    type: contract.imported
    data: &contract
      contract_id: F-1
      malo_id: "51000000011"
      tariff: egtf-n2025
      first_day: 2025-04-01
      annual_kwh: 3000
      grid_operator: "9900000000011"
      customer: {name: Testhaushalt, street: Beispielweg 1, postcode: "01917", city: Kamenz}
      meter: {number: 1TST01, values: {total: 1000}}
  - date: 2026-05-11
    type: reading.submitted
    data: {malo_id: "51000000011", read_at: 2026-03-31, values: {total: 4400}, origin: meter-operator}
  - {date: 2026-05-12, type: termination.received, data: {contract_id: F-1, last_day: 2026-06-30}}
  - date: 2026-07-02
    type: reading.submitted
    data: {malo_id: "51000000011", read_at: 2026-06-30, values: {total: 5100}, origin: grid-operator}

  # Owes a year, is cut off, pays and is reconnected. One payment comes twice, and one is returned.
  - date: 2026-03-02
    type: contract.imported
    data: {<<: *contract, contract_id: F-2, malo_id: "51000000029", tariff: ewag-household, first_day: 2025-03-01}
  - date: 2026-03-02
    type: reading.submitted
    data: {malo_id: "51000000029", read_at: 2026-02-28, values: {total: 3900}, origin: customer}
  - {date: 2026-03-10, id: part, type: payment.received, data: {contract_id: F-2, amount: "50.00"}}
  - {date: 2026-03-11, id: part, type: payment.received, data: {contract_id: F-2, amount: "50.00"}}
  - {date: 2026-03-16, type: payment.returned, data: {contract_id: F-2, payment_id: part, bank_fee: "3.00"}}
  - {date: 2026-07-13, type: payment.received, data: {contract_id: F-2, amount: "1600.00"}}

  # The same debt, but a hardship becomes known while the order is open.
  - date: 2026-03-02
    type: contract.imported
    data: {<<: *contract, contract_id: F-3, malo_id: "51000000037", tariff: ewag-household, first_day: 2025-03-01}
  - date: 2026-03-03
    type: reading.submitted
    data: {malo_id: "51000000037", read_at: 2026-02-28, values: {total: 3900}, origin: meter-operator}
  - {date: 2026-06-04, type: hold.placed, data: {contract_id: F-3, reason: hardship}}

  # A new customer, won from another supplier, under a tariff whose price then changes.
  - date: 2026-03-04
    type: contract.signed
    data:
      <<: *contract
      contract_id: F-4
      malo_id: "51000000045"
      tariff: ehinger-example
      first_day: 2026-04-01
      billing: quarterly
      previous_supplier: "9900000000028"
  - date: 2026-04-07
    type: price-change.submitted
    data: {tariff: ehinger-example, first_day: 2026-06-01, energy_change_ct: "1.5", reason: Beschaffungskosten}
  - date: 2026-07-02
    type: reading.submitted
    data: {malo_id: "51000000045", read_at: 2026-06-30, values: {total: 1700}, origin: meter-operator}

  - {date: 2026-04-08, type: reading.submitted, data: {malo_id: "51000000012"}}
