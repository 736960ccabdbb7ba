# The tables that people browse and filter, in tab order.
views:
  - name: Study
    title: Studies
    itemName: Study
    types:
      - https://example.org/fairkeep/model#Study
    columns:
      - name: design
        title: Design
        type: Term
        source: https://example.org/fairkeep/model#studyDesign
        rdfType: https://example.org/fairkeep/model#StudyDesign
      - name: principalInvestigator
        title: Principal investigator
        type: Text
        source: https://example.org/fairkeep/model#principalInvestigator
      - name: startDate
        title: Start date
        type: Date
        source: https://example.org/fairkeep/model#startDate
    join:
      - view: Subject
        on: https://example.org/fairkeep/model#enrolledIn
        reverse: true
        include: [id, species]
      - view: Resource
        on: https://example.org/fairkeep/model#aboutStudy
        reverse: true
        include: [dataKind]

  - name: Subject
    title: Subjects
    itemName: Subject
    types:
      - https://example.org/fairkeep/model#Subject
    columns:
      - name: species
        title: Species
        type: Term
        source: https://example.org/fairkeep/model#species
        rdfType: https://example.org/fairkeep/model#Species
      - name: sex
        title: Sex
        type: Term
        source: https://example.org/fairkeep/model#sex
        rdfType: https://example.org/fairkeep/model#Sex
      - name: ageAtEnrolment
        title: Age at enrolment
        type: Number
        source: https://example.org/fairkeep/model#ageAtEnrolment
      - name: consentsToReuse
        title: Consents to reuse
        type: Boolean
        source: https://example.org/fairkeep/model#consentsToReuse
    join:
      - view: Study
        on: https://example.org/fairkeep/model#enrolledIn
        include: [id]
      - view: Sample
        on: https://example.org/fairkeep/model#takenFrom
        reverse: true
        include: [id, material]
      - view: Resource
        on: https://example.org/fairkeep/model#aboutSubject
        reverse: true
        include: [dataKind]

  - name: Sample
    title: Samples
    itemName: Sample
    types:
      - https://example.org/fairkeep/model#Sample
    columns:
      - name: material
        title: Material
        type: Term
        source: https://example.org/fairkeep/model#material
        rdfType: https://example.org/fairkeep/model#Material
      - name: collectionDate
        title: Collection date
        type: Date
        source: https://example.org/fairkeep/model#collectionDate
      - name: volume
        title: Volume (ml)
        type: Number
        source: https://example.org/fairkeep/model#volume
      - name: storage
        title: Storage
        type: Text
        source: https://example.org/fairkeep/model#storage
    join:
      - view: Subject
        on: https://example.org/fairkeep/model#takenFrom
        include: [id, species, sex]
      - view: Assay
        on: https://example.org/fairkeep/model#measures
        reverse: true
        include: [id, assayType]
      - view: Resource
        on: https://example.org/fairkeep/model#aboutSample
        reverse: true
        include: [dataKind]

  - name: Assay
    title: Assays
    itemName: Assay
    types:
      - https://example.org/fairkeep/model#Assay
    columns:
      - name: assayType
        title: Assay type
        type: Term
        source: https://example.org/fairkeep/model#assayType
        rdfType: https://example.org/fairkeep/model#AssayType
      - name: instrument
        title: Instrument
        type: Text
        source: https://example.org/fairkeep/model#instrument
      - name: runDate
        title: Run date
        type: Date
        source: https://example.org/fairkeep/model#runDate
      - name: passedQualityControl
        title: Passed quality control
        type: Boolean
        source: https://example.org/fairkeep/model#passedQualityControl
    join:
      - view: Sample
        on: https://example.org/fairkeep/model#measures
        include: [id, material]
      - view: Resource
        on: https://example.org/fairkeep/model#fromAssay
        reverse: true
        include: [dataKind]

  - name: Resource
    title: Files
    itemName: Name
    types:
      - https://fairspace.nl/ontology#Collection
      - https://fairspace.nl/ontology#Directory
      - https://fairspace.nl/ontology#File
    columns:
      - name: type
        title: Type
        type: Term
        source: http://www.w3.org/1999/02/22-rdf-syntax-ns#type
        rdfType: http://www.w3.org/2000/01/rdf-schema#Class
      - name: description
        title: Description
        type: Text
        source: http://www.w3.org/2000/01/rdf-schema#comment
      - name: keywords
        title: Keywords
        type: Set
        source: http://www.w3.org/ns/dcat#keyword
      - name: dataKind
        title: Kind of data
        type: TermSet
        source: https://example.org/fairkeep/model#dataKind
        rdfType: https://example.org/fairkeep/model#DataKind
      - name: createdBy
        title: Created by
        type: Text
        source: https://fairspace.nl/ontology#createdBy
      - name: dateCreated
        title: Created
        type: Date
        source: https://fairspace.nl/ontology#dateCreated
    join:
      - view: Study
        on: https://example.org/fairkeep/model#aboutStudy
        include: [id]
      - view: Subject
        on: https://example.org/fairkeep/model#aboutSubject
        include: [id, species]
      - view: Sample
        on: https://example.org/fairkeep/model#aboutSample
        include: [id, material]
      - view: Assay
        on: https://example.org/fairkeep/model#fromAssay
        include: [id, assayType]
