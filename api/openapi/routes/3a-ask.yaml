title: Ask
description: >-
  Questions in plain language. Asking and reading need the role `canViewPublicMetadata`. A conversation is found
  only by its owner.
parameters:
  id: [The conversation's., &id 8d2f6b1a-4c7e-4f09-b3a5-6e1d0c9a7b24]
routes:
  POST /api/aisearch/:
    summary: Ask, in a new conversation
    struct: finding.ask.Question
    json: {querytext: "How many female subjects are there?"}
    replies: &answer
      200:
        means: The latest answer, with the whole conversation. `{}` if there is no question.
        json:
          reply~: &reply {summary: {summaryText: "Found 1 Subject.\nRead as: Subjects where Sex is Female."}}
          searchResults~:
            - document:
                derivedStructData:
                  title: S-001
                  iri: https://example.org/s1
                  extractive_answers: [{content: "Sex: Female"}]
          interpretation~:
            view: Subject
            filters: [{field: Subject_sex, values*: ["https://example.org/fairkeep/terms/female"]}]
            count: 1
          search*: null
          result~: Found 1 Subject.
          groups~: []
          readAs~: Subjects where Sex is Female
          warnings~: []
          notes~: []
          provider*: null
          explore~: $URL/metadata-views?view=Subject
          conversation~: &conversation
            conversationId: *id
            startTime: "2026-02-03T09:30:00.000000Z"
            messages: [{userInput~: {input: "How many female subjects are there?"}}, {reply: *reply}]
  POST /api/aisearch/chat:
    summary: Ask a further question
    struct: finding.ask.FollowUp
    json: {querytext: Only those over 60, conversationId: *id}
    replies: *answer
  GET /api/aisearch/newchat:
    summary: Start an empty conversation
    replies:
      200: {means: It is listed once it has a question., json: {conversationId: *id}}
  GET /api/aisearch/allconversations:
    summary: List the caller's conversations
    replies:
      200:
        means: The newest first. `start` is in UTC.
        json: [{id: *id, topic: "How many female subjects are there?", start: "2026-02-03 09:30:00"}]
  GET /api/aisearch/conversation/{id}:
    summary: Read the latest answer
    replies: *answer
  GET /api/aisearch/history/{id}:
    summary: Read a conversation
    replies:
      200: {means: Each reply has the members of an answer., json: *conversation}
  POST /api/aisearch/deletechat/{id}:
    summary: Delete a conversation
    replies:
      200: {means: It is gone., json: {}}
