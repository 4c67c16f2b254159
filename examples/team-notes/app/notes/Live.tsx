"use client";

import { createClient } from "graphql-ws";
import { useRouter } from "next/navigation";
import { useEffect } from "react";
import { getAccessToken } from "./actions";

/** Renders the page again when the account changes, so that a reader who is made an editor can write at once. */
export function Live({ endpoint }: { endpoint: string }) {
  const router = useRouter();
  useEffect(() => {
    const socket = createClient({
      url: endpoint.replace(/^http/, "ws"),
      connectionParams: async () => ({ Authorization: `Bearer ${await getAccessToken()}` }),
      // It closes when its token expires, and connects again with the next.
      on: { connected: () => router.refresh(), closed: (event) => (event as CloseEvent).code === 4403 && router.refresh() },
    });
    return socket.subscribe({ query: "subscription { accountChanged { id } }" }, { next: () => router.refresh(), error: () => router.refresh(), complete() {} });
  }, [endpoint, router]);
  return null;
}
