// Names that the server and its clients must agree on.

export const DEFAULT_LOG = 'default';

/** The built-in log of administrative acts. Only admins read it, and no caller writes it. */
export const SYSTEM_LOG = 'system';

export const DEFAULT_DATA_DIR = '.auditql';
/** In the data folder. */
export const ADMIN_KEY_FILE = 'admin-key';

/** Says how many events a whole download has. */
export const COUNT_HEADER = 'auditql-event-count';
