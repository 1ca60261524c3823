/** The tabs that GraphiQL opens on. Each runs as it stands on a new server. `log` is the one to search. */
export const examplesFor = (log: string): string[] => [
  `# Paste a key or token above, and
# press Ctrl+Enter to run this.
query Search {
  search(
    log: "${log}"
    query: "-status=success"
    first: 10
  ) {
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
query Facets {
  search(log: "${log}", start: "7d") {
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
  `# Appends all of the events or none.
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
  `# Run this, then the Log tab in a second
# window. The event arrives here.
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
  `# Give the id to tailSavedQuery
# to follow it live.
mutation SaveQuery {
  saveQuery(input: {
    name: "Dennis"
    query: "actor:Dennis"
  }) {
    id
    search(first: 3) {
      nodes {
        message
      }
    }
  }
}
`,
  `# A token for one customer's browser.
# Paste it above to see what they see.
mutation Token {
  createToken(input: {
    subject: "user-42"
    restriction: { tenantId: "acme" }
  }) {
    token
    expiresAt
  }
}
`,
];
