views:
  - name: Resource
    title: Scans
    types: ["https://example.org/tree#Scan"]
    columns:
      - {name: url, title: Link, type: link, source: "https://example.org/tree#url"}
    joinColumns:
      - {name: city, title: City, type: text, source: "https://example.org/tree#city",
         sourceClassName: Lab, sourceClass: "https://example.org/tree#Lab"}
      - {name: blinded, title: Blinded, type: boolean, source: "https://example.org/tree#blinded",
         sourceClassName: Study, sourceClass: "https://example.org/tree#Study"}
      - {name: species, title: Species, type: term, source: "https://example.org/tree#species", rdfType: "https://example.org/tree#Species",
         sourceClassName: Sample, sourceClass: "https://example.org/tree#Sample"}
      - {name: mass, title: Mass, type: number, source: "https://example.org/tree#mass",
         sourceClassName: Sample, sourceClass: "https://example.org/tree#Sample"}
  - name: Sample
    title: Samples
    types: ["https://example.org/tree#Sample"]
    columns:
      - {name: species, title: Species, type: term, source: "https://example.org/tree#species", rdfType: "https://example.org/tree#Species"}
      - {name: takenFrom, title: Taken from, type: term, source: "https://example.org/tree#takenFrom", rdfType: "https://example.org/tree#Sample"}
    joinColumns:
      - {name: lead, title: Lead, type: text, source: "https://example.org/tree#lead",
         sourceClassName: Study, sourceClass: "https://example.org/tree#Study"}
      - {name: url, title: Scans, type: link, source: "https://example.org/tree#url",
         sourceClassName: Scan, sourceClass: "https://example.org/tree#Scan"}
  - name: Study
    title: Studies
    types: ["https://example.org/tree#Study"]
    columns:
      - {name: lead, title: Lead, type: text, source: "https://example.org/tree#lead"}
    joinColumns:
      - {name: species, title: Species, type: term, source: "https://example.org/tree#species", rdfType: "https://example.org/tree#Species",
         sourceClassName: Sample, sourceClass: "https://example.org/tree#Sample"}
      - {name: mass, title: Mass, type: number, source: "https://example.org/tree#mass",
         sourceClassName: Sample, sourceClass: "https://example.org/tree#Sample"}
  - name: Note
    title: Notes
    types: ["https://example.org/tree#Note"]
    columns:
      - {name: about, title: About, type: termSet, source: "https://example.org/tree#about", rdfType: "https://example.org/tree#Sample"}
