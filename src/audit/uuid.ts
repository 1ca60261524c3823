/** PostgreSQL raises an error for an id of any other form, where "not found" is wanted. */
export const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
