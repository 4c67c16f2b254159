import { createAdminClient } from "portero-client/server";

/** It is made on use, since a build has no key. */
export const accounts = () => createAdminClient({ url: process.env.PORTERO_URL ?? "http://127.0.0.1:8080", key: process.env.PORTERO_KEY });
