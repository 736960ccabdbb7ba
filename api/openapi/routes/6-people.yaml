title: Users and workspaces
description: Who there is, what they may do, and how programs sign in as them.
parameters:
  id: [The token's., &token 3c9e5a71-0d48-4e2b-96f3-a7b1d8c40e52]
routes:
  GET /api/users/current:
    summary: Read who the caller is
    replies:
      200:
        means: With a flag for each role.
        json: &user
          iri: &jo http://localhost/iri/5f0c8e2a-63d4-4b7f-a1c9-0d2e7b4f6a38
          id: &id 5f0c8e2a-63d4-4b7f-a1c9-0d2e7b4f6a38
          name~: Jo Example
          email~: jo@example.org
          username: jo
          isSuperadmin: false
          isAdmin: false
          canViewPublicMetadata: true
          canViewPublicData: false
          canAddSharedMetadata: false
          canQueryMetadata: true
          canAudit: false
  GET /api/users/:
    summary: List the users
    replies:
      200: {means: All of them., json: [*user]}
  PATCH /api/users/:
    summary: Give and take roles
    description: For admins. A role that is left out stays as it is.
    struct: people.users.RoleChange
    json: {id: *id, canQueryMetadata: true}
    replies: &done
      204: {means: Done.}
  POST /api/users/current/password:
    summary: Change the password of the caller's local account
    struct: people.logins.PasswordChange
    json: {currentPassword: the old one, newPassword: a long new one}
    replies: *done
  POST /api/users/current/logout:
    summary: End the login of the cookie that is sent
    replies: *done
  POST /api/tokens/:
    summary: Make a personal token
    description: It works as Bearer and as the Basic password. A personal token cannot make another.
    struct: people.tokens.NewToken
    json: {name: laptop, expiresInDays: 90, readOnly: true}
    replies:
      201:
        means: The `token` is shown only this once.
        json:
          <<: &listed
            id: *token
            name: laptop
            readOnly: true
            created: "2026-03-01T12:00:00Z"
            expires~: "2026-05-30T12:00:00Z"
            lastUsed~: "2026-03-01T12:00:00Z"
          token: fk_…
  GET /api/tokens/:
    summary: List the caller's tokens
    replies:
      200: {means: Without their secrets., json: [*listed]}
  DELETE /api/tokens/{id}:
    summary: Revoke a token
    replies: *done
  GET /api/workspaces/:
    summary: List the workspaces
    replies:
      200:
        means: All that are not deleted.
        json:
          - &workspace
            iri: &lab http://localhost/iri/77b1c0de-1f0c-4a52-8d3e-5b9a6c2e4f10
            code: LAB
            name: LAB
            title~: The laboratory
            dateCreated: "2026-03-01T12:00:00Z"
            createdBy~: *jo
            dateModified: "2026-03-01T12:00:00Z"
            modifiedBy~: *jo
            dateDeleted: null
            deletedBy: null
            managers: [*user]
            summary: {totalCollectionCount: 2, nonDeletedCollectionCount: 1, memberCount: 5}
            canManage: true
            canCollaborate: true
  PUT /api/workspaces/:
    summary: Make a workspace
    description: For admins.
    struct: people.workspaces.NewWorkspace
    json: {code: LAB, title: The laboratory}
    replies:
      200: {means: Made., json: *workspace}
  DELETE /api/workspaces/:
    summary: Delete a workspace that owns no collection
    query: &which {workspace!: [Its IRI., *lab]}
    replies: *done
  GET /api/workspaces/users/:
    summary: List a workspace's members
    query: *which
    replies:
      200:
        means: Roles by the users' IRIs.
        schema: {type: object, additionalProperties: {enum: [Member, Manager]}}
        json: {*jo : Manager}
  PATCH /api/workspaces/users/:
    summary: Add or remove a member
    description: For admins and the workspace's managers. The role `None` removes.
    struct: people.workspaces.Membership
    json: {workspace: *lab, user: *jo, role: Member}
    replies:
      200: {means: Done.}
