import { createAdminClient, createVerifier, requireUser } from "portero-client/server";
const url = process.env.PORTERO_URL ?? "http://127.0.0.1:8080";
export const anyMember = requireUser(createVerifier({ url }));
export const editorsOnly = requireUser(createVerifier({ url }), { role: "editor" });
export const accounts = createAdminClient({ url, key: process.env.PORTERO_KEY });
