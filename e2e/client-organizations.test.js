// portero-client/organizations, useOrganization, and permissions in the verifier.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { installClient } from "./support/client.js";
import { listen } from "./support/oidc.js";
import { password, startPortero } from "./support/portero.js";
import { eventually } from "./support/wait.js";

const { load } = installClient(["express", "react@18.3.1", "react-test-renderer@18.3.1"]);
const [{ createPortero }, { createOrganizations }, { createVerifier, requireUser }, { default: express }] =
  await Promise.all(["portero-client", "portero-client/organizations", "portero-client/server", "express"].map(load));

const folder = mkdtempSync(join(tmpdir(), "portero-orgs-"));
writeFileSync(join(folder, "portero.yaml"), "organizations: { roles: { reader: [notes:read] } }");
const server = await startPortero({ REST_DIALECTS: "none", JWT_ALGORITHM: "HS256", PORTERO_CONFIG: join(folder, "portero.yaml") });
const verify = createVerifier({ url: server.url });
const answer = (request, response) => response.end(request.auth.org_slug);
const api = await listen(express().get("/", requireUser(verify, { permission: "notes:read" }), answer).post("/", requireUser(verify, { permission: "notes:write" }), answer));
after(() => Promise.all([server.stop(), api.stop()]).then(() => rmSync(folder, { recursive: true })));
const apiUrl = `http://127.0.0.1:${api.port}`;
async function person(email) {
  await server.signUp(email);
  const portero = createPortero({ url: server.url, session: "bearer", apiOrigins: [`${apiUrl}/`] });
  return { portero, user: await portero.login({ email, password }), organizations: createOrganizations(portero) };
}

test("a token for each organisation is shared, renewed and kept from the next user, and a permission is demanded", async (t) => {
  const [ana, ben] = [await person("ana@example.com"), await person("ben@example.com")];
  const { id } = await ana.organizations.createOrganization({ name: "Acme", slug: "acme" });
  await ana.organizations.inviteMember({ organizationId: id, email: "ben@example.com", role: "reader" });
  await ben.organizations.joinOrganization({ token: new URL(await server.inbox.link("ben@example.com")).searchParams.get("token") });

  const [owner, reader] = [ana.organizations.access("acme"), ben.organizations.access(id)];
  const statuses = (...responses) => Promise.all(responses).then((all) => all.map(({ status }) => status));
  assert.deepEqual(await statuses(owner.fetch(apiUrl, { method: "POST" }), reader.fetch(apiUrl), reader.fetch(apiUrl, { method: "POST" }), ben.portero.fetch(apiUrl)), [200, 200, 403, 403]);

  const first = await reader.getAccessToken();
  await ana.organizations.setMemberRole({ organizationId: id, userId: ben.user.id, role: "owner" });
  assert.equal(await reader.getAccessToken(), first);
  t.mock.timers.enable({ apis: ["Date"], now: Date.now() + 245_000 });
  assert.equal((await verify(await reader.getAccessToken())).org_role, "owner");
  await ana.organizations.removeMember({ organizationId: id, userId: ben.user.id });
  await assert.rejects(reader.fetch(apiUrl), { code: "NOT_FOUND" });

  await ana.organizations.updateOrganization({ id, input: { slug: "former" } });
  const next = await ana.organizations.createOrganization({ name: "Next", slug: "acme" });
  assert.equal((await verify(await owner.getAccessToken(await owner.getAccessToken()))).org_id, next.id);

  await ana.portero.login({ email: "ben@example.com", password });
  await assert.rejects(owner.getAccessToken(), { code: "NOT_FOUND" });
  assert.throws(() => requireUser(verify, { permission: undefined }), TypeError);
});

test("useOrganization follows a join, a removal and the next user", async () => {
  const [{ createElement }, { create }, { PorteroProvider, useOrganization }] = await Promise.all(["react", "react-test-renderer", "portero-client/react"].map(load));
  const [eva, ivo] = [await person("eva@example.com"), await person("ivo@example.com")];
  let state;
  const Probe = () => ((state = useOrganization("beta")), null);
  const shown = create(createElement(PorteroProvider, { client: ivo.portero }, createElement(Probe)));
  const becomes = (status) => eventually(status, () => state?.status === status);
  await becomes("outsider");

  await eva.organizations.createOrganization({ name: "Beta", slug: "beta" });
  await eva.organizations.inviteMember({ organizationId: "beta", email: "ivo@example.com", role: "reader" });
  await ivo.organizations.joinOrganization({ token: new URL(await server.inbox.link("ivo@example.com")).searchParams.get("token") });
  await state.reload();
  await becomes("member");
  assert.deepEqual([state.role, state.can("notes:read"), state.can("notes:write"), await (await state.fetch(apiUrl)).text()], ["reader", true, false, "beta"]);
  await eva.organizations.removeMember({ organizationId: "beta", userId: ivo.user.id });
  await state.reload();
  await becomes("outsider");

  await ivo.portero.login({ email: "eva@example.com", password });
  await eventually("the owner", () => state.role === "owner");
  await ivo.portero.logout();
  await becomes("outsider");
  shown.unmount();
});
