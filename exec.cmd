@rem "npm start" begins with exec, so that signals reach the server. Windows has no such command.
@%*
