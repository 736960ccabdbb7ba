"""The IRIs that the system itself gives a meaning to."""

FS = "https://fairspace.nl/ontology#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
XSD = "http://www.w3.org/2001/XMLSchema#"

TYPE = RDF + "type"
FIRST = RDF + "first"
REST = RDF + "rest"
EMPTY_LIST = RDF + "nil"
LANGUAGE_STRING = RDF + "langString"
LABEL = RDFS + "label"
COMMENT = RDFS + "comment"
STRING = XSD + "string"

#: As the object of a PATCH, clears the property.
NIL = FS + "nil"

LINKED_ENTITY = FS + "linkedEntity"
LINKED_ENTITY_TYPE = FS + "linkedEntityType"

CREATED_BY = FS + "createdBy"
DATE_CREATED = FS + "dateCreated"
MODIFIED_BY = FS + "modifiedBy"
DATE_MODIFIED = FS + "dateModified"
DELETED_BY = FS + "deletedBy"
DATE_DELETED = FS + "dateDeleted"
STAMPS = frozenset({CREATED_BY, DATE_CREATED, MODIFIED_BY, DATE_MODIFIED, DELETED_BY, DATE_DELETED})

#: Classes whose instances only the server makes, whatever the model says.
SYSTEM_CLASSES = frozenset(
    FS + name
    for name in ("File", "Directory", "Collection", "User", "Workspace", "FileVersion", "ES_Directory")
)

#: Predicates that only the server writes, on any subject and whatever the model says.
SYSTEM_PREDICATES = STAMPS | frozenset(
    FS + name
    for group in (
        ("nodeId", "belongsTo", "movedTo", "ownedBy", "status", "accessMode"),
        ("linkedEntity", "linkedEntityType"),
        ("contentType", "currentVersion", "versions", "blobId", "fileSize", "md5"),
        ("id", "username", "email", "isMemberOf", "isManagerOf"),
        ("isAdmin", "isSuperadmin", "canViewPublicMetadata", "canViewPublicData"),
        ("canAddSharedMetadata", "canQueryMetadata", "canAudit"),
        ("canList", "canRead", "canWrite", "canManage"),
    )
    for name in group
)
