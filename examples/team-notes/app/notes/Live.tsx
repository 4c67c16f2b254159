"use client";

import { createClient } from "graphql-ws";
import { useRouter } from "next/navigation";
import { useEffect } from "react";
import { getAccessToken } from "./actions";

/** Renders the page again when the account or a membership changes, so that a reader who is made an editor can write at once. */
export function Live({ endpoint }: { endpoint: string }) {
  const router = useRouter();
  useEffect(() => {
    let isLeaving = false;
    const leave = () => void (isLeaving = true);
    const refresh = () => void (isLeaving || router.refresh());
    const socket = createClient({
      url: endpoint.replace(/^http/, "ws"),
      connectionParams: async () => ({ Authorization: `Bearer ${await getAccessToken()}` }),
      // It closes when its token expires, and connects again with the next.
      on: { connected: refresh, closed: (event) => (event as CloseEvent).code === 4403 && refresh() },
    });
    const stop = socket.subscribe({ query: "subscription { accountChanged { id } }" }, { next: refresh, error: refresh, complete() {} });
    addEventListener("beforeunload", leave); // a refresh could cancel the way out, as at a logout
    return () => {
      removeEventListener("beforeunload", leave);
      leave();
      stop();
    };
  }, [endpoint, router]);
  return null;
}
