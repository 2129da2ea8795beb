id: alloc-multiply
language: c
rule:
  kind: call_expression
  all:
    - has: { field: function, regex: '^k[mz]alloc$' }
    - has:
        field: arguments
        has: { kind: binary_expression, has: { field: operator, regex: '^\*$' } }
---
id: fake-flexible-array
language: c
rule:
  kind: array_declarator
  has: { field: size, regex: '^[01]$' }
  inside: { kind: field_declaration }
