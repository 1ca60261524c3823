import { describe, expect, it } from 'vitest';
import { checkRules, DEFAULT_RULES } from '../../src/masking/index.js';
import { expectMasked, masker, maskerWith } from './support.js';

const words = (text) => text.trim().split(/\s+/);

/** The same verdict must come in JSON, in a form and for a field's own name. */
function isSecret(key, using = masker) {
  const verdicts = [
    using.mask('new', JSON.stringify({ [key]: 'x' })),
    using.mask(key, 'x'),
    ...(key.includes(' ') ? [] : [using.mask('new', `a=1&${key}=x`)]),
  ].map((result) => result !== null);
  expect(new Set(verdicts).size, key).toBe(1);
  return verdicts[0];
}

describe('the built-in keys', () => {
  it('are matched in any case and style', () => {
    const keys = words(`
      password PASSWORD Password PassWord pAsSwOrD passwd passphrase pwd pass DB_PASS PGPASSWORD password2 passwords
      password_hash passwordHash PASSWORDHASH password_digest password_confirmation new_password passwordOld hashedPassword
      user.password user[password] user%5Bpassword%5D --password encrypted_password_base64
      apiKey api_key APIKey APIKEY x-api-key X-API-KEY xApiKey stripeApiKey api_keys private_key privateKeyPem
      secretKey SECRET_KEY_BASE AWS_SECRET_ACCESS_KEY SecretAccessKey AccountKey SharedAccessKey client-key-data
      secret client_secret clientSecret SecretString webhook_secret otp_secret recovery_codes
      token access_token ACCESSTOKEN refreshToken id_token sessionToken X-Amz-Security-Token x-csrf-token token_hash jwt
      authorization Authorization Proxy-Authorization HTTP_AUTHORIZATION authorizationHeader basicAuth
      API_KEY_PROD api_key_v2 facebook_page_token sync_from_github_token cookie Cookie cookies set-cookie credentials X-Amz-Signature`);
    expect([...keys, 'API Key', 'Password (old)'].filter((key) => !isSecret(key))).toEqual([]);
  });

  it('are whole words, and the last word of a name', () => {
    const keys = words(`
      author author_name authority authorized auth tokens_used tokens max_tokens tokenizer token_type token_id tokenCount
      secretId SecretARN secret_name secretary passport compass bypass passed passenger password_changed_at passwordPolicy
      key keyId monkey keyboard public_key idempotency_key api_key_id accessKeyId session_id cookie_consent code zip_code
      authorization.k8s.io/decision nextToken next_page_token paginationToken subjectFromWebIdentityToken
      X-Amz-Credential signature`);
    expect(keys.filter((key) => isSecret(key))).toEqual([]);
  });

  it('leave what tells no secret', () => {
    expectMasked(
      '{"password":null,"has_password":false,"token":true,"secret":"","cookies":{},"api_keys":[]}',
    );
    expectMasked('{"PWD":"/home/ann","pass":12,"credentials":{"accessKeyId":"id","sessionToken":"«x»"}}');
    expectMasked(`{"access_key":"${'AKIA' + 'A'.repeat(16)}","other":{"access_key":"«x»"}}`);
    expect(['', 'null', 'true', '[redacted]'].map((text) => masker.mask('password', text))).toEqual(
      Array(4).fill(null),
    );
  });

  it('mask a field of that name whole', () => {
    expect(masker.mask('api_key', '{"a":1}')).toEqual({ text: '[redacted]', paths: ['api_key'] });
  });
});

describe("a log's own rules", () => {
  it('add keys, which are matched as the built-in ones are', () => {
    const own = maskerWith({
      keys: ['ssn', 'dateOfBirth', 'x-internal-*', '*_pin', '*iban*', 'пароль', 'İl', 'cc'],
    });
    const secret = words(
      'ssn SSN customer_ssn ssnHash date_of_birth DATEOFBIRTH X-Internal-Id cardPin payeeIbanNo ПАРОЛЬ İl cc password',
    );
    expect(secret.filter((key) => !isSecret(key, own))).toEqual([]);
    expect(
      words('classn ssn_verified birth x-internals spin acc').filter((key) => isSecret(key, own)),
    ).toEqual([]);
    expectMasked('{"\\u043f\\u0430\\u0440\\u043e\\u043b\\u044c":"«x»"}', own);
  });

  it('except whole keys, whatever else names them', () => {
    const own = maskerWith({
      keys: ['ssn', 'card_*'],
      except: ['token', 'fake_ssn', '*_brand', 'designToken'],
    });
    expect(words('token TOKEN fakeSsn card_brand design_token').filter((key) => isSecret(key, own))).toEqual(
      [],
    );
    expect(words('access_token ssn card_number').filter((key) => !isSecret(key, own))).toEqual([]);
    expectMasked('{"token":{"password":"«x»","url":"redis://:«x»@host"}}', own);
  });

  it('take the characters of a pattern as text', () => {
    expectMasked('{"a(b":"«x»","ab+":"«x»","abb":"x"}', maskerWith({ keys: ['a(b', 'ab+'] }));
  });

  it.each([
    [{ keys: [''] }, 'redact.keys has "", which names no key'],
    [{ keys: ['*'] }, 'names no key'],
    [{ except: ['*_*'] }, 'redact.except has "*_*"'],
    [{ keys: ['k'.repeat(101)] }, 'longer than 100 characters'],
    [{ except: Array(101).fill('k') }, 'has 101 entries, and may have 100'],
  ])('are refused if they are wrong: %#', (rules, message) => {
    expect(() => checkRules({ ...DEFAULT_RULES, ...rules })).toThrow(
      expect.objectContaining({ code: 'BAD_USER_INPUT', message: expect.stringContaining(message) }),
    );
  });

  it('are accepted at their limits', () => {
    expect(() =>
      checkRules({ keys: Array(100).fill('k'.repeat(100)), except: ['a*'], cards: true }),
    ).not.toThrow();
  });
});

it("masks `from` and `to` only where they are a field's old and new value", () => {
  expect(masker.mask('new', '{"field":"password","from":"a","to":"b"}')?.paths).toEqual([
    'new.from',
    'new.to',
  ]);
  for (const facts of [
    '{"path":"/api/v1/token","from":"10.0.0.1"}',
    '{"name":"github-token","from":"ann","to":"bob"}',
  ])
    expect(masker.mask('new', facts)).toBeNull();
});
