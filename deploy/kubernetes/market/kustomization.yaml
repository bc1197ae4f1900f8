resources: [../service]
nameSuffix: -market
labels:
  - pairs: {app.kubernetes.io/component: market}
    includeSelectors: true
patches:
  - target: {kind: Deployment}
    patch: |
      - op: replace
        path: /spec/template/spec/volumes/0/secret/secretName
        value: lieferwerk-market
