title: Files
description: WebDAV class 2, and resumable uploads by tus 1.0. One request is one commit.
parameters:
  path: ["From the collection down. Encode each name, and leave the slashes as they are.", Trial/notes.md]
  when: ["A position in the log, or an ISO time.", "2026-03-01T12:00:00Z"]
  id: [From the upload's `Location`., 0b6f3c1e-52a7-4d0e-9c41-7e2f8a9d3b65]
routes:
  GET HEAD /api/webdav/{path} /api/at/{when}/webdav/{path}:
    summary: Download a file, list its versions, or pack a folder
    description: Below `/api/at/`, all is as it was at that moment.
    query:
      version: [The latest unless given., 1]
      versions: [List the versions as JSON., ""]
      format: [For a folder., [zip, ro-crate, bagit]]
      only: ["The children to pack, between slashes.", ""]
    headers:
      Range: [One range., bytes=0-99]
      If-None-Match: [An entity tag., '"ce94f99a833a_52"']
      Show-Deleted: &deleted [Reach deleted items too., ["on"]]
      As-Of: &moment ["A position in the log, or an ISO time.", "4711"]
    replies:
      200: {means: The content., body: &content {"*/*": Notes on the trial}}
      206: {means: The range., body: *content}
      304: {means: The tag still holds.}
  PROPFIND /api/webdav/{path} /api/at/{when}/webdav/{path}:
    summary: List properties
    headers:
      Depth: [All of it unless given., ["1", "0", infinity]]
      With-Metadata-Links: [Add the linked entities., true]
      Show-Deleted: *deleted
      As-Of: *moment
    optional_body: true
    body: {application/xml: '<propfind xmlns="DAV:"><allprop/></propfind>'}
    replies:
      207: &multistatus
        means: One response for each item.
        body:
          application/xml: |
            <d:multistatus xmlns:d="DAV:"><d:response>
              <d:href>/api/webdav/Trial/notes.md</d:href>
              <d:propstat><d:prop>…</d:prop><d:status>HTTP/1.1 200 OK</d:status></d:propstat>
            </d:response></d:multistatus>
  OPTIONS /api/webdav/{path} /api/at/{when}/webdav/{path}:
    summary: Ask what is supported
    replies:
      200: {means: The methods are in `Allow`., headers: {DAV: [The classes., "1, 2"]}}
  PUT /api/webdav/{path}:
    summary: Upload a file or a new version
    headers:
      If-Match: [Only if this is still the file's tag., '"ce94f99a833a_52"']
      OC-Checksum: ["MD5, SHA1, SHA256 or ADLER32. It is verified.", "MD5:9e107d9d372bb6826bd81d3542a419d6"]
      X-OC-Mtime: ["The modification time, in seconds since 1970.", 1767323045]
    body: {application/octet-stream: Notes on the trial}
    replies:
      201: {means: The file is new.}
      204: {means: It has a new version.}
  POST /api/webdav/{path}:
    summary: Act on a file, folder or collection
    description: >-
      `action` and its fields: `upload_files` (a part for each file, named by its path), `upload_metadata`
      (`file`, `dryRun`), `revert` (`version`), `restore` (`asOf`, `dryRun`), `undelete`,
      `delete_all_in_directory`, `set_permission` (`principal`, `access`), `set_status` (`status`),
      `set_access_mode` (`mode`), `set_owned_by` (`owner`), `set_quota` (`quota`), `unpublish`.
    body:
      application/x-www-form-urlencoded: {action: revert, version~: "1"}
      multipart/form-data: {action: upload_files, raw%2Fa.csv~: "a,b"}
    replies:
      200:
        means: >-
          Done, with no body. Only `restore` answers with JSON (`asOf`, `before`, `dryRun` and `changes`), as
          does `upload_metadata` if that is accepted, with the report of `/api/metadata/table`.
  DELETE /api/webdav/{path}:
    summary: Mark as deleted, or purge
    headers:
      Show-Deleted: ["From an admin, this purges what is marked already.", ["on"]]
    replies:
      204: {means: Done.}
  MKCOL /api/webdav/{path}:
    summary: Make a directory or a collection
    headers:
      Owner: [The IRI of a new collection's workspace., http://localhost/iri/77b1c0de-1f0c-4a52-8d3e-5b9a6c2e4f10]
    replies:
      201: {means: Made.}
  COPY MOVE /api/webdav/{path}:
    summary: Copy, move or rename
    headers:
      Destination!: [The new URL., $URL/api/webdav/Trial/final.md]
      Overwrite: ["`F` unless given.", [F, T]]
    replies:
      201: {means: The destination is new.}
      204: {means: It was replaced.}
  PROPPATCH /api/webdav/{path}:
    summary: Set properties of your own
    body:
      application/xml: <propertyupdate xmlns="DAV:"><set><prop><colour xmlns="urn:x">red</colour></prop></set></propertyupdate>
    replies:
      207: *multistatus
  LOCK /api/webdav/{path}:
    summary: Take or refresh a write lock
    headers:
      Timeout: [An hour at most., Second-600]
    optional_body: true
    body:
      application/xml: <lockinfo xmlns="DAV:"><lockscope><exclusive/></lockscope><locktype><write/></locktype></lockinfo>
    replies:
      200: {means: Locked., headers: &lock {Lock-Token!: [Of the lock., "<urn:uuid:5d1f0c9b-2e77-4aa1-b3c5-80e4d7f6a912>"]}}
      201: {means: An empty file was made and locked., headers: *lock}
  UNLOCK /api/webdav/{path}:
    summary: End a lock
    headers: *lock
    replies:
      204: {means: Ended.}
  OPTIONS /api/uploads/ /api/uploads/{id}:
    summary: Ask which parts of tus are supported
    replies:
      204: {means: See the headers., headers: {Tus-Extension: [The extensions., "creation,termination,expiration"]}}
  POST /api/uploads/:
    summary: Begin a resumable upload
    headers:
      Tus-Resumable!: &tus [The protocol's version., [1.0.0]]
      Upload-Length!: [In bytes., 4]
      Upload-Metadata!: ["`path`, and optionally `filetype` and `mtime`, each in Base64.", path VHJpYWwvcnVuLmJhbQ==]
    replies:
      201: {means: Begun., headers: {Location!: [Where to send the bytes., /api/uploads/0b6f3c1e-52a7-4d0e-9c41-7e2f8a9d3b65]}}
  HEAD /api/uploads/{id}:
    summary: Ask how far an upload is
    headers: {Tus-Resumable!: *tus}
    replies:
      200: {means: It is under way., headers: &offset {Upload-Offset!: [The bytes that have arrived., 4]}}
  PATCH /api/uploads/{id}:
    summary: Send the next bytes
    description: With the last byte, the upload becomes a version of its file.
    headers: {Tus-Resumable!: *tus, Upload-Offset!: [Where these bytes start., 0]}
    body: {application/offset+octet-stream: ACGT}
    replies:
      204: {means: Stored., headers: *offset}
  DELETE /api/uploads/{id}:
    summary: Give an upload up
    headers: {Tus-Resumable!: *tus}
    replies:
      204: {means: Its bytes are deleted.}
  POST /api/uploads/{id}:
    summary: The same, for a client that can only POST
    headers: {Tus-Resumable!: *tus, X-HTTP-Method-Override!: [The method that is meant., [HEAD, PATCH, DELETE]]}
    replies:
      200: {means: As for HEAD.}
      204: {means: As for PATCH and DELETE.}
