# The Slack app for buildcrier. Paste it under "Create New App", "From a manifest". See docs/slack.md.
display_information:
  name: buildcrier
  description: Tells what broke on the build farm, and why
features:
  app_home:
    messages_tab_enabled: true
    messages_tab_read_only_enabled: false
  bot_user:
    display_name: crier
  slash_commands:
    - command: /crier
      description: Asks the build bot
      usage_hint: status | broken | why BUILDER | help
      should_escape: false
oauth_config:
  scopes:
    bot:
      - app_mentions:read # Commands that start with a mention
      - channels:read     # Whether the bot, or somebody who writes to it, is in a channel
      - chat:write
      - commands
      - groups:read       # The same for private channels. Remove it if the config has none
      - im:history        # Commands in direct messages
      - usergroups:read   # User groups in authz. Remove it if the config has none
      - users:read        # Who is an admin, and names for the audit log
settings:
  event_subscriptions:
    bot_events: [app_mention, member_joined_channel, message.im]
  interactivity:
    is_enabled: true
  socket_mode_enabled: true
  token_rotation_enabled: false
