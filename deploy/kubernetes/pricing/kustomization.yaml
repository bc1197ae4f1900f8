resources: [../service]
nameSuffix: -pricing
labels:
  - pairs: {app.kubernetes.io/component: pricing}
    includeSelectors: true
patches:
  - target: {kind: Deployment}
    patch: |
      - op: replace
        path: /spec/template/spec/volumes/0/secret/secretName
        value: lieferwerk-pricing
