- id: cdata-check
  name: cdata check
  description: Report faults in XML files.
  entry: cdata check
  language: python
  types: [xml]

- id: cdata-fix
  name: cdata fix
  description: Make the safe repairs in XML files.
  entry: cdata fix --in-place
  language: python
  types: [xml]
