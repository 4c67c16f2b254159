import { createAuth } from "portero-client/next";

export const auth = createAuth({ url: process.env.PORTERO_URL ?? "http://127.0.0.1:8080", guard: ["/notes", "/welcome"] });
