/** The tabs that GraphiQL opens on. Each runs on a new server, given the id that it asks for. `log` is the one to search. */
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
  `# Copy the id that this gives
# to the TailSaved tab.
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
  `# Paste the id from the SaveQuery tab,
# and run this. Then run the Log tab
# in a second window.
subscription TailSaved {
  tailSavedQuery(id: "PASTE_THE_ID") {
    cursor
    node {
      receivedAt
      actor
      message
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
