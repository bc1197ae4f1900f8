resources: [../service]
nameSuffix: -accounts
labels:
  - pairs: {app.kubernetes.io/component: accounts}
    includeSelectors: true
patches:
  - target: {kind: Deployment}
    patch: |
      - op: replace
        path: /spec/template/spec/volumes/0/secret/secretName
        value: lieferwerk-accounts
