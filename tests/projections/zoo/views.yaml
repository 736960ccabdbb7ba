views:
  - name: Animal
    title: Animals
    types:
      - https://example.org/fairkeep/model#Animal
    columns:
      - name: colour
        title: Colour
        type: Term
        source: https://example.org/fairkeep/model#colour
        rdfType: https://example.org/fairkeep/model#Colour
      - name: likes
        title: Likes
        type: TermSet
        source: https://example.org/fairkeep/model#likes
        rdfType: https://example.org/fairkeep/model#Colour
      - name: weight
        title: Weight
        type: Number
        source: https://example.org/fairkeep/model#weight
      - name: born
        title: Born
        type: Date
        source: https://example.org/fairkeep/model#born
      - name: tame
        title: Tame
        type: Boolean
        source: https://example.org/fairkeep/model#tame
      - name: note
        title: Note
        type: Text
        source: http://www.w3.org/2000/01/rdf-schema#comment
      - name: tags
        title: Tags
        type: Set
        source: https://example.org/fairkeep/model#tag
      - name: keeperLikes
        title: Keeperlikes
        type: TermSet
        source: https://example.org/fairkeep/model#keeper https://example.org/fairkeep/model#likes
        rdfType: https://example.org/fairkeep/model#Colour
      - name: papers
        title: Papers
        type: TermSet
        source: https://example.org/fairkeep/model#paper
        rdfType: https://fairspace.nl/ontology#File
      - name: photo
        title: Photo
        type: Text
        source: https://example.org/fairkeep/model#photo
      - name: paperColours
        title: Papercolours
        type: TermSet
        source: https://example.org/fairkeep/model#paper https://example.org/fairkeep/model#colour
        rdfType: https://example.org/fairkeep/model#Colour
    join:
      - view: Keeper
        on: https://example.org/fairkeep/model#keeper
        include: [id, likes]
      - view: Resource
        on: https://example.org/fairkeep/model#shows
        reverse: true
        include: [id, colour, source]
  - name: Keeper
    title: Keepers
    maxDisplayCount: 3
    types:
      - https://example.org/fairkeep/model#Keeper
    columns:
      - name: likes
        title: Likes
        type: TermSet
        source: https://example.org/fairkeep/model#likes
        rdfType: https://example.org/fairkeep/model#Colour
      - name: note
        title: Note
        type: Text
        source: http://www.w3.org/2000/01/rdf-schema#comment
    join:
      - view: Animal
        on: https://example.org/fairkeep/model#keeper
        reverse: true
        include: [id, weight, born, tame, tags, papers]
  - name: Resource
    title: Resources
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
      - name: colour
        title: Colour
        type: Term
        source: https://example.org/fairkeep/model#colour
        rdfType: https://example.org/fairkeep/model#Colour
      - name: source
        title: Source
        type: Text
        source: https://example.org/fairkeep/model#source
      - name: createdBy
        title: Createdby
        type: Text
        source: https://fairspace.nl/ontology#createdBy
      - name: modified
        title: Modified
        type: Date
        source: https://fairspace.nl/ontology#dateModified
      - name: folder
        title: Folder
        type: Text
        source: https://fairspace.nl/ontology#belongsTo http://www.w3.org/2000/01/rdf-schema#label
    join:
      - view: Animal
        on: https://example.org/fairkeep/model#shows
        include: [id, colour]
