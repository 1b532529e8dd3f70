# An example config. Copy it, edit it, and try it with: buildcrier doctor --config buildcrier.yaml
# Every key is described in docs/configuration.md. A key that is commented out here is optional.

# Where the bot keeps what it knows and what it has yet to say. Relative paths start at this file.
database: buildcrier.sqlite
# retention: 90d
# logLevel: info

servers:
  # The name is yours to choose. With several servers, "main/linux" tells their builders apart.
  main:
    # The address of the master's web pages, as your browser shows it.
    url: https://ci.example.org/buildbot/
    # What a build with no branch counts as.
    defaultBranch: main
    # Only if the master wants a login. A secret is text, an environment variable or a file.
    # username: bot
    # password: ${BUILDBOT_PASSWORD}
    # Only for shutdown, and for forcing builders that have no ForceScheduler: see docs/extension.md.
    # extensionSecret: {file: extension.secret}

irc:
  # Takes every option of Buildbot's reporters.IRC, under the same name.
  libera:
    host: irc.example.org
    port: 6697
    useSSL: true
    nick: crier
    # useSASL: true
    # password: ${IRC_PASSWORD}

    # Lets people type "!status" as well as "crier: status". YAML needs quotes around ! # and *.
    prefix: "!"

    # What every channel hears: see docs/events.md. Add regression for tests that newly fail, even on a red builder.
    notifyEvents: [incident, worker]
    showBlameList: true

    channels:
      - "#dev"
      # A channel can have a key, and its own choice of news.
      - channel: "#release"
        # password: {file: release.key}
        notifyEvents: [finished]
        branches: ["release/*"]
      # - {channel: "#tests", notifyEvents: [regression]}

    # Harmless commands are open to everybody and dangerous ones to nobody, unless listed here.
    authz:
      force, stop:
        - alice
        - {people: [bob], builders: ["docs-*"]}
      # Every other dangerous command.
      "!": [alice]

# Whom to alert when a commit of theirs is a suspect: see docs/routing.md.
# people:
#   alice: {emails: [alice@example.org], irc: alice}

# A status page, a JSON API and Prometheus metrics, on loopback: see docs/monitoring.md.
# http: {port: 8420}

# Slash commands, embeds and buttons: see docs/discord.md.
# discord:
#   team:
#     token: ${DISCORD_TOKEN}
#     channels: [123456789012345678]
#     notifyEvents: [incident, worker]
#     authz:
#       force, rebuild, stop: ["role:234567890123456789"]

# Mail to lists and to authors: see docs/mail.md.
# mail:
#   relay:
#     host: smtp.example.org
#     username: crier
#     password: ${SMTP_PASSWORD}
#     from: Build farm <ci@example.org>
#     to: [builds@example.org]
#     authors: {domains: [example.org]}

# Slack, Mattermost, Rocket.Chat, Discord or a program of your own: see docs/webhooks.md.
# webhooks:
#   mattermost: {url: "${HOOK_URL}", format: slack, notifyEvents: [problem, recovery]}
