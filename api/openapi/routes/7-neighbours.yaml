title: Neighbours
description: >-
  Other servers that the operator has listed, and each user's private extra storage. A neighbour that fails
  gives 502, and one that stays silent 504.
parameters:
  name: [From the list., archive]
  icon: [From an `iconPath`., jupyter]
  path: ["Encode each name, and leave the slashes as they are.", analysis-export/notes.csv]
  route: ["One that starts with `views`, `vocabulary`, `metadata` or `search`.", views/]
routes:
  GET /api/services/:
    summary: List the links in the menu
    replies:
      200:
        means: The client fills in the username.
        json: [{name: JupyterHub, url: "https://hub.example.org/user/${username}/lab", iconPath~: /api/icons/jupyter}]
  GET /api/icons/{icon} /api/iconsvg/{icon}:
    summary: Download an icon
    replies:
      200: {means: It may be cached for 30 days., body: {image/svg+xml: '<svg xmlns="http://www.w3.org/2000/svg"/>'}}
  GET /api/storages/:
    summary: List the external storages
    replies:
      200:
        means: Those that the caller may use.
        json:
          - name: archive
            label: Imaging archive
            path: /api/storages/archive/webdav
            searchPath~: /api/storages/archive/search
            rootDirectoryIri~: https://dav.example.org/imaging
  GET HEAD OPTIONS PROPFIND /api/storages/{name}/webdav/{path}:
    summary: Read an external storage by WebDAV
    description: The methods that write pass too if the operator allows it, and get 405 otherwise.
    replies: &theirs
      200: {means: The neighbour's own answer., body: {"*/*": Whatever it sends}}
  POST /api/storages/{name}/search/files:
    summary: Search an external storage
    struct: finding.search.FileSearch
    json: {query: scan}
    replies: *theirs
  GET /api/metadata-sources/:
    summary: List the sources of metadata
    replies:
      200:
        means: The one without a `path` is this repository.
        json: [{name~: biobank, label: Biobank, path~: /api/metadata-sources/biobank, iconPath~: /api/icons/omics}]
  GET /api/metadata-sources/{name}/{route}:
    summary: Read another repository's views and metadata
    replies: *theirs
  POST /api/metadata-sources/{name}/{route}:
    summary: Ask another repository's views or search
    description: The body is that of the same route here. Writes pass only if the operator allows it.
    json: {view*: Subject}
    replies: *theirs
  PUT /api/extra-storage/{path}:
    summary: Store a private file or a new version
    body: {application/octet-stream: "a;b"}
    replies:
      201: {means: The file is new.}
      204: {means: It has a new version.}
  GET HEAD /api/extra-storage/{path}:
    summary: Download a private file
    query: {version: [The latest unless given., 1]}
    headers: {Range: [One range., bytes=0-99]}
    replies:
      200: {means: The content., body: &content {"*/*": "a;b"}}
      206: {means: The range., body: *content}
  POST /api/extra-storage/{path}:
    summary: Revert a file, or empty a directory
    description: The `action` is `revert`, with a `version`, or `delete_all_in_directory`.
    body: {application/x-www-form-urlencoded: {action: revert, version~: "1"}}
    replies:
      200: {means: Done.}
  DELETE /api/extra-storage/{path}:
    summary: Delete for good, with all versions
    replies:
      204: {means: Gone.}
  OPTIONS PROPFIND MKCOL COPY MOVE /api/extra-storage/{path}:
    summary: As for files
    description: The top level is fixed, and a `Destination` must be in the extra storage.
    replies:
      200: {means: For OPTIONS.}
      201: {means: Made.}
      204: {means: Replaced.}
      207: {means: The listing.}
