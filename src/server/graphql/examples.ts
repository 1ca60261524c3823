/** The tabs that GraphiQL opens on. Each runs as it stands on a new server. */
export const EXAMPLES: readonly string[] = [
  `# Paste a key or token into "Credential" above, then press Ctrl+Enter.
# Try a query such as  actor:Dennis -status=ok  or  action=delete OR action=update
query Search($log: String = "default") {
  search(log: $log, query: "", first: 10) {
    totalCount
    nodes {
      position
      receivedAt
      fields
    }
    pageInfo {
      hasNextPage
      endCursor
    }
  }
  logs {
    name
  }
}
`,
  `# Who was busiest this week, and when.
query Facets($log: String = "default") {
  search(log: $log, start: "7d") {
    facet(field: "actor", first: 5) {
      value
      count
    }
    histogram(buckets: 7) {
      start
      count
    }
  }
}
`,
  `# Appends all of the events or none, and answers once they are durable.
mutation Log {
  logEvents(
    events: [
      {
        message: "Turned off the fences"
        actor: "Dennis Nedry"
        action: "update"
        tenantId: "acme"
      }
    ]
  ) {
    events {
      position
      receivedAt
      hash
    }
  }
}
`,
  `# Run this, then run the Log tab in a second window: the event arrives here.
subscription Tail {
  tail(query: "actor:Dennis") {
    cursor
    node {
      receivedAt
      actor
      message
    }
  }
}
`,
  `# Follow it with  subscription { tailSavedQuery(id: "…") { node { message } } }
mutation SaveQuery {
  saveQuery(input: { name: "Dennis", query: "actor:Dennis" }) {
    id
    search(first: 3) {
      nodes {
        message
      }
    }
  }
}
`,
  `# A token for one customer's browser. Paste it into "Credential": it sees only their events.
mutation Token {
  createToken(input: { subject: "user-42", restriction: { tenantId: "acme" } }) {
    token
    expiresAt
  }
}
`,
];
