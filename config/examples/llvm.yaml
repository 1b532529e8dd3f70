# In the style of LLVM's farm: many builders, and a busy channel in which only the author of a break is alerted.
# Builders on trial stay out of it. See docs/routing.md.
servers:
  llvm:
    url: https://lab.example.org/buildbot/

irc:
  oftc:
    host: irc.example.org
    port: 6697
    useSSL: true
    nick: crier
    # These hold for private messages too.
    excludeTags: [staging]
    branches: [main]
    channels:
      - {channel: "#llvm", notifyEvents: [incident], showBlameList: true}
      # For those who run the builders: all of them, once a failure has lasted.
      - {channel: "#llvm-build", notifyEvents: [problem, recovery, worker], excludeTags: [], afterFailures: 2}

# Each can change how they are told, with "notify me". A pull request's result goes to its author in private.
people:
  # A forge gives a pull request's author by user name, so list that too.
  ada: {emails: [ada@example.org, ada-on-github], irc: ada}
  bob: {emails: [bob@example.org], irc: bob, notify: [private]}
