import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import samlify from "samlify";
import { listen } from "./oidc.js";

const { binding, statusCode, format } = samlify.Constants.namespace;
samlify.setSchemaValidator({ validate: () => Promise.resolve("There is no XSD validator here.") });

/** samlify leaves these to its caller. @param {string[]} groups */
const statements = (groups) => `<saml:AuthnStatement AuthnInstant="{IssueInstant}"><saml:AuthnContext>
  <saml:AuthnContextClassRef>urn:oasis:names:tc:SAML:2.0:ac:classes:Password</saml:AuthnContextClassRef></saml:AuthnContext></saml:AuthnStatement>
  <saml:AttributeStatement><saml:Attribute Name="firstName"><saml:AttributeValue>Samuel</saml:AttributeValue></saml:Attribute>
  <saml:Attribute Name="groups">${groups.map((group) => `<saml:AttributeValue>${group}</saml:AttributeValue>`).join("")}</saml:Attribute></saml:AttributeStatement>`;

/**
 * Starts samlify as an identity provider, whose form is like oidc-provider's and lets any login in.
 * @param {Record<string, string[]>} groups by login
 */
export async function startSamlProvider(groups) {
  const { server, port, stop } = await listen();
  const url = `http://127.0.0.1:${port}`;
  function withNewKey() {
    const pem = execFileSync("openssl", ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=idp", "-keyout", "-"], { encoding: "utf8", stdio: "pipe" });
    const [privateKey, signingCert] = pem.split(/(?=-----BEGIN CERTIFICATE)/);
    const endpoints = [{ Binding: binding.redirect, Location: `${url}/login` }];
    return samlify.IdentityProvider({ entityID: url, privateKey, signingCert, singleSignOnService: endpoints, singleLogoutService: endpoints });
  }
  let provider = withNewKey();
  /** What an IT person types in at the provider. */
  const app = { audience: "", acsUrl: "" };

  /** @param {Record<string, string>} query */
  async function answer({ login, SAMLRequest, RelayState }) {
    const party = samlify.ServiceProvider({ entityID: app.audience, wantAssertionsSigned: true, assertionConsumerService: [{ Binding: binding.post, Location: app.acsUrl }] });
    const { extract } = await provider.parseLoginRequest(party, "redirect", { query: { SAMLRequest } });
    const [id, now, soon] = [`_${randomUUID()}`, new Date().toISOString(), new Date(Date.now() + 300_000).toISOString()];
    const values = {
      ID: id, AssertionID: `${id}-assertion`, Issuer: url, InResponseTo: String(extract.request?.id), StatusCode: statusCode.success,
      Audience: app.audience, Destination: app.acsUrl, SubjectRecipient: app.acsUrl, NameID: login, NameIDFormat: format.emailAddress,
      IssueInstant: now, ConditionsNotBefore: now, ConditionsNotOnOrAfter: soon, SubjectConfirmationDataNotOnOrAfter: soon,
    };
    const { context } = await provider.createLoginResponse(party, { extract }, "post", {}, (template) => ({
      id, context: samlify.SamlLib.replaceTagsByValue(template.replace("{AuthnStatement}{AttributeStatement}", statements(groups[login] ?? [])), values),
    }));
    return `<form method="post" action="${app.acsUrl}">${hidden({ SAMLResponse: context, RelayState })}<button>Continue</button></form>`;
  }

  server.on("request", async (request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? "", url);
    const query = Object.fromEntries(searchParams);
    if (pathname === "/metadata") return response.end(provider.getMetadata());
    const form = query.login ? await answer(query) : `<form>${hidden(query)}<input name="login"><input name="password"><button>Sign-in</button></form>`;
    response.setHeader("Content-Type", "text/html").end(`<link rel="icon" href="data:,">${form}`);
  });
  return { stop, app, metadataUrl: `${url}/metadata`, metadata: () => provider.getMetadata(), changeKey: () => void (provider = withNewKey()) };
}

/** @param {Record<string, string>} values none of which has a quote */
const hidden = (values) => Object.entries(values).map(([name, value]) => `<input type="hidden" name="${name}" value="${value}">`).join("");
