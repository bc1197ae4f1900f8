resources: [../service]
nameSuffix: -letters
labels:
  - pairs: {app.kubernetes.io/component: letters}
    includeSelectors: true
patches:
  - target: {kind: Deployment}
    patch: |
      - op: replace
        path: /spec/template/spec/volumes/0/secret/secretName
        value: lieferwerk-letters
