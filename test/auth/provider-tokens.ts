// For each provider, the claims of a signed-in user, in the shape that its documents give.

export type Level = 'staff' | 'admin' | 'member';

/** `org` is undefined for a user who belongs to none. */
type Claims = (level: Level, org: string | undefined, user: string) => object;

const pick = (level: Level, names: Partial<Record<Level, string>>) => (names[level] ? [names[level]] : []);

export const PROVIDERS: Record<string, Claims> = {
  auth0: (level, org, user) => ({
    iss: 'https://example.us.auth0.com/',
    sub: user,
    aud: ['https://api.example.com', 'https://example.us.auth0.com/userinfo'],
    azp: 'aClientId',
    scope: 'openid profile email',
    org_id: org,
    permissions: [],
    'https://app.example.com/roles': pick(level, { staff: 'staff', admin: 'admin' }),
  }),
  clerk: (level, org, user) => ({
    iss: 'https://clerk.example.com',
    sub: user,
    azp: 'https://app.example.com',
    sid: 'sess_1',
    fva: [7, -1],
    v: 2,
    o: org && {
      id: level === 'staff' ? 'org_staff' : org,
      rol: level === 'admin' ? 'admin' : 'member',
      slg: 'a',
    },
  }),
  cognito: (level, org, user) => ({
    iss: 'https://cognito-idp.us-east-1.amazonaws.com/us-east-1_example',
    sub: user,
    aud: '1example23456789',
    token_use: 'id',
    'cognito:username': 'someone',
    'cognito:groups': level === 'member' ? undefined : pick(level, { staff: 'staff', admin: 'admins' }),
    'custom:tenant_id': org,
  }),
  entra: (level, org, user) => ({
    iss: 'https://login.microsoftonline.com/DIRECTORY_ID/v2.0',
    sub: 'differs-for-each-app',
    aud: 'API_CLIENT_ID',
    azp: 'PAGE_CLIENT_ID',
    oid: user,
    tid: 'DIRECTORY_ID',
    scp: 'access_as_user Audit.Read',
    roles: level === 'member' ? undefined : pick(level, { staff: 'Audit.Staff', admin: 'Audit.Admin' }),
    ver: '2.0',
    org_id: org,
  }),
  okta: (level, org, user) => ({
    ver: 1,
    iss: 'https://example.okta.com/oauth2/default',
    sub: 'someone@example.com',
    aud: 'api://default',
    cid: '0oaClient',
    uid: user,
    scp: ['openid', 'profile'],
    groups: ['Everyone', ...pick(level, { staff: 'Staff', admin: 'Org Admins' })],
    org_id: org,
  }),
  keycloak: (level, org, user) => ({
    iss: 'https://id.example.com/realms/app',
    sub: user,
    aud: ['auditql', 'account'],
    typ: 'Bearer',
    azp: 'web',
    realm_access: { roles: ['offline_access', ...pick(level, { staff: 'staff', admin: 'org-admin' })] },
    resource_access: { account: { roles: ['view-profile'] } },
    scope: 'openid organization:*',
    organization: org && [org],
  }),
  supabase: (level, org, user) => ({
    iss: 'https://example.supabase.co/auth/v1',
    sub: user,
    aud: 'authenticated',
    role: 'authenticated',
    aal: level === 'staff' ? 'aal2' : 'aal1',
    is_anonymous: false,
    app_metadata: { provider: 'email', role: level, tenant_id: org },
    user_metadata: { role: 'staff', tenant_id: 'globex' },
  }),
  firebase: (level, org, user) => ({
    iss: 'https://securetoken.google.com/example-project',
    sub: user,
    aud: 'example-project',
    user_id: user,
    firebase: { identities: {}, sign_in_provider: 'password' },
    role: level,
    org_id: org,
  }),
  workos: (level, org, user) => ({
    iss: 'https://api.workos.com',
    sub: user,
    sid: 'session_1',
    org_id: level === 'staff' ? 'org_staff' : org,
    role: level === 'admin' ? 'admin' : 'member',
    roles: [level === 'admin' ? 'admin' : 'member'],
    permissions: [],
  }),
};
