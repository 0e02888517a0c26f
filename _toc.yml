format: jb-book
root: chapters/intro
parts:
  - caption: Start here
    chapters:
      - file: chapters/tour
  - caption: The papers
    chapters:
      - file: chapters/gagliardi-straub-1974
      - file: chapters/kremer-1985
      - file: chapters/schmitter-1991
      - file: chapters/dhaene-1991
      - file: chapters/michel-1993
      - file: chapters/kremer-survey
  - caption: Practice
    chapters:
      - file: chapters/your-claims
  - caption: Reference
    chapters:
      - file: chapters/methods
      - file: chapters/errata
      - file: chapters/glossary
      - file: chapters/api
      - file: chapters/references
