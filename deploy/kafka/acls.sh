#!/bin/sh
# Written by `lieferwerk topics acls`: each principal gets the least that it needs.
# Pass on how to reach the cluster: acls.sh --bootstrap-server HOST:PORT --command-config admin.properties
set -eu

# lieferwerk-switching
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-switching --operation Read \
  --topic lieferwerk.charges \
  --topic lieferwerk.contract-answers \
  --topic lieferwerk.contract-commands \
  --topic lieferwerk.dunning \
  --topic lieferwerk.letters \
  --topic lieferwerk.market-in \
  --topic lieferwerk.operations \
  --group lieferwerk-switching
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-switching --operation Write \
  --topic lieferwerk.contract-requests \
  --topic lieferwerk.contracts \
  --topic lieferwerk.dead-letters \
  --topic lieferwerk.letter-requests \
  --topic lieferwerk.market-out \
  --topic lieferwerk.tasks

# lieferwerk-metering
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-metering --operation Read \
  --topic lieferwerk.billing-requests \
  --topic lieferwerk.contract-requests \
  --topic lieferwerk.contracts \
  --topic lieferwerk.metering-commands \
  --topic lieferwerk.operations \
  --topic lieferwerk.readings \
  --group lieferwerk-metering
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-metering --operation Write \
  --topic lieferwerk.account-requests \
  --topic lieferwerk.consumption \
  --topic lieferwerk.contract-answers \
  --topic lieferwerk.dead-letters \
  --topic lieferwerk.letter-requests \
  --topic lieferwerk.reading-results \
  --topic lieferwerk.tasks

# lieferwerk-pricing
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-pricing --operation Read \
  --topic lieferwerk.billing-requests \
  --topic lieferwerk.consumption \
  --topic lieferwerk.contract-requests \
  --topic lieferwerk.contracts \
  --topic lieferwerk.letters \
  --topic lieferwerk.operations \
  --topic lieferwerk.price-commands \
  --group lieferwerk-pricing
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-pricing --operation Write \
  --topic lieferwerk.account-requests \
  --topic lieferwerk.charges \
  --topic lieferwerk.contract-answers \
  --topic lieferwerk.dead-letters \
  --topic lieferwerk.letter-requests \
  --topic lieferwerk.tasks

# lieferwerk-invoicing
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-invoicing --operation Read \
  --topic lieferwerk.accounts \
  --topic lieferwerk.charges \
  --topic lieferwerk.consumption \
  --topic lieferwerk.contracts \
  --topic lieferwerk.invoice-commands \
  --topic lieferwerk.operations \
  --group lieferwerk-invoicing
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-invoicing --operation Write \
  --topic lieferwerk.account-requests \
  --topic lieferwerk.billing-requests \
  --topic lieferwerk.dead-letters \
  --topic lieferwerk.invoices \
  --topic lieferwerk.letter-requests \
  --topic lieferwerk.tasks

# lieferwerk-accounts
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-accounts --operation Read \
  --topic lieferwerk.account-commands \
  --topic lieferwerk.account-requests \
  --topic lieferwerk.billing-requests \
  --topic lieferwerk.contracts \
  --topic lieferwerk.invoices \
  --topic lieferwerk.letters \
  --topic lieferwerk.operations \
  --topic lieferwerk.payments \
  --group lieferwerk-accounts
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-accounts --operation Write \
  --topic lieferwerk.accounts \
  --topic lieferwerk.dead-letters \
  --topic lieferwerk.letter-requests \
  --topic lieferwerk.payments \
  --topic lieferwerk.tasks

# lieferwerk-letters
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-letters --operation Read \
  --topic lieferwerk.contracts \
  --topic lieferwerk.invoices \
  --topic lieferwerk.letter-requests \
  --topic lieferwerk.operations \
  --group lieferwerk-letters
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-letters --operation Write \
  --topic lieferwerk.dead-letters \
  --topic lieferwerk.letters \
  --topic lieferwerk.tasks

# lieferwerk-market
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-market --operation Read \
  --topic lieferwerk.contracts \
  --topic lieferwerk.grid-orders \
  --topic lieferwerk.grid-replies \
  --topic lieferwerk.market-commands \
  --topic lieferwerk.market-in \
  --topic lieferwerk.market-log \
  --topic lieferwerk.market-out \
  --topic lieferwerk.operations \
  --group lieferwerk-market
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-market --operation Write \
  --topic lieferwerk.dead-letters \
  --topic lieferwerk.grid-replies \
  --topic lieferwerk.market-commands \
  --topic lieferwerk.market-in \
  --topic lieferwerk.market-log \
  --topic lieferwerk.readings \
  --topic lieferwerk.tasks

# lieferwerk-dunning
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-dunning --operation Read \
  --topic lieferwerk.accounts \
  --topic lieferwerk.contracts \
  --topic lieferwerk.dunning-commands \
  --topic lieferwerk.grid-replies \
  --topic lieferwerk.letters \
  --topic lieferwerk.operations \
  --group lieferwerk-dunning
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-dunning --operation Write \
  --topic lieferwerk.account-requests \
  --topic lieferwerk.dead-letters \
  --topic lieferwerk.dunning \
  --topic lieferwerk.grid-orders \
  --topic lieferwerk.letter-requests \
  --topic lieferwerk.tasks

# lieferwerk-console
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-console --operation Read \
  --topic lieferwerk.accounts \
  --topic lieferwerk.complaints \
  --topic lieferwerk.contracts \
  --topic lieferwerk.dead-letters \
  --topic lieferwerk.dunning \
  --topic lieferwerk.invoices \
  --topic lieferwerk.letters \
  --topic lieferwerk.operations \
  --topic lieferwerk.reading-results \
  --topic lieferwerk.tasks \
  --topic lieferwerk.unrouted \
  --group lieferwerk-console
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-console --operation Write \
  --topic lieferwerk.account-commands \
  --topic lieferwerk.complaints \
  --topic lieferwerk.contract-commands \
  --topic lieferwerk.dead-letters \
  --topic lieferwerk.dunning-commands \
  --topic lieferwerk.grid-replies \
  --topic lieferwerk.invoice-commands \
  --topic lieferwerk.letter-requests \
  --topic lieferwerk.market-commands \
  --topic lieferwerk.market-in \
  --topic lieferwerk.metering-commands \
  --topic lieferwerk.operations \
  --topic lieferwerk.payments \
  --topic lieferwerk.price-commands \
  --topic lieferwerk.readings \
  --topic lieferwerk.tasks

# meter-data-provider
kafka-acls.sh "$@" --add --allow-principal User:meter-data-provider --operation Read \
  --topic lieferwerk.reading-results \
  --group meter-data-provider
kafka-acls.sh "$@" --add --allow-principal User:meter-data-provider --operation Write \
  --topic lieferwerk.readings

# grid-operator
kafka-acls.sh "$@" --add --allow-principal User:grid-operator --operation Read \
  --topic lieferwerk.grid-orders \
  --group grid-operator
kafka-acls.sh "$@" --add --allow-principal User:grid-operator --operation Write \
  --topic lieferwerk.grid-replies

# lieferwerk-operator
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-operator --operation Write \
  --topic lieferwerk.account-commands \
  --topic lieferwerk.complaints \
  --topic lieferwerk.contract-commands \
  --topic lieferwerk.dunning-commands \
  --topic lieferwerk.grid-replies \
  --topic lieferwerk.invoice-commands \
  --topic lieferwerk.market-commands \
  --topic lieferwerk.market-in \
  --topic lieferwerk.metering-commands \
  --topic lieferwerk.operations \
  --topic lieferwerk.payments \
  --topic lieferwerk.price-commands \
  --topic lieferwerk.readings \
  --topic lieferwerk.unrouted
kafka-acls.sh "$@" --add --allow-principal User:lieferwerk-operator --operation Describe \
  --topic lieferwerk.account-commands \
  --topic lieferwerk.account-requests \
  --topic lieferwerk.accounts \
  --topic lieferwerk.billing-requests \
  --topic lieferwerk.charges \
  --topic lieferwerk.complaints \
  --topic lieferwerk.consumption \
  --topic lieferwerk.contract-answers \
  --topic lieferwerk.contract-commands \
  --topic lieferwerk.contract-requests \
  --topic lieferwerk.contracts \
  --topic lieferwerk.dead-letters \
  --topic lieferwerk.dunning \
  --topic lieferwerk.dunning-commands \
  --topic lieferwerk.grid-orders \
  --topic lieferwerk.grid-replies \
  --topic lieferwerk.invoice-commands \
  --topic lieferwerk.invoices \
  --topic lieferwerk.letter-requests \
  --topic lieferwerk.letters \
  --topic lieferwerk.market-commands \
  --topic lieferwerk.market-in \
  --topic lieferwerk.market-log \
  --topic lieferwerk.market-out \
  --topic lieferwerk.metering-commands \
  --topic lieferwerk.operations \
  --topic lieferwerk.payments \
  --topic lieferwerk.price-commands \
  --topic lieferwerk.reading-results \
  --topic lieferwerk.readings \
  --topic lieferwerk.tasks \
  --topic lieferwerk.unrouted \
  --group lieferwerk-switching \
  --group lieferwerk-metering \
  --group lieferwerk-pricing \
  --group lieferwerk-invoicing \
  --group lieferwerk-accounts \
  --group lieferwerk-letters \
  --group lieferwerk-market \
  --group lieferwerk-dunning \
  --group lieferwerk-console
