"use client";
import { createContext, createElement, type ReactElement, type ReactNode, useContext, useSyncExternalStore } from "react";
import type { Portero, SessionState } from "./index.js";

const Context = createContext<Portero | null>(null);
const onServer: SessionState = { status: "loading", user: null };

export function PorteroProvider({ client, children }: { client: Portero; children?: ReactNode }): ReactElement {
  return createElement(Context.Provider, { value: client }, children);
}

/** The provider's client. */
export function usePortero(): Portero {
  const portero = useContext(Context);
  if (!portero) throw new Error("Put <PorteroProvider client={portero}> above this component.");
  return portero;
}

/** The session's state. It is `loading` in server rendering and during hydration. */
export function useSession(): SessionState {
  const { subscribe, getState } = usePortero();
  return useSyncExternalStore(subscribe, getState, () => onServer);
}
