"use client";
import { createContext, createElement, type ReactElement, type ReactNode, useContext, useEffect, useMemo, useSyncExternalStore } from "react";
import type { Portero, PorteroError, SessionState } from "./index.js";
import { createAccess, type Mint, mintWith, type OrganizationAccess, type Seat } from "./organization-token.js";

const Context = createContext<Portero | null>(null);
const onServer: SessionState = { status: "loading", user: null };
const neverKnown = () => onServer;
const noChanges = () => () => {};

export function PorteroProvider({ client, children }: { client: Portero; children?: ReactNode }): ReactElement {
  return createElement(Context.Provider, { value: client }, children);
}

/** The provider's client. */
export function usePortero(): Portero {
  const portero = useContext(Context);
  if (!portero) throw new Error("No PorteroProvider");
  return portero;
}

/** The session's state. It is `loading` in server rendering and during hydration. */
export function useSession(): SessionState {
  const { subscribe, getState } = usePortero();
  return useSyncExternalStore(subscribe, getState, neverKnown);
}

export interface OrganizationState extends OrganizationAccess, Partial<Seat> {
  /** `outsider` is for somebody who is no member, or is signed out, and while no organisation is named. */
  status: "loading" | "member" | "outsider" | "error";
  error?: Error;
  /** For showing and hiding. Your API decides. */
  can(permission: string): boolean;
  /** Asks again, such as after a join or an error. Otherwise the state changes only when a token is renewed. */
  reload(): Promise<void>;
}

/**
 * The user's place in an organisation, by its id or slug, and its token. Each tab and component may name another.
 * A server-rendered app has no provider, and gives `mint`: a function that stays the same, such as a server action.
 */
export function useOrganization(organization: string | null | undefined, mint?: Mint): OrganizationState {
  const portero = useContext(Context);
  const session = useSyncExternalStore(portero?.subscribe ?? noChanges, portero?.getState ?? neverKnown, neverKnown);
  const [user, isSignedOut] = [session.user?.id, session.status === "signedOut"];
  const store = useMemo(() => {
    if (!mint && !portero) throw new Error("Put <PorteroProvider client={portero}> above this component, or give useOrganization a function that gets the token.");
    const listeners = new Set<() => void>();
    const ask = organization ? (mint ?? mintWith(portero!)) : async () => null;
    const access = createAccess(organization ?? "", ask, portero?.apiOrigins ?? [], (seat) => show(seat ? "member" : "outsider", seat));
    async function load(isAgain?: boolean) {
      try {
        if (mint || user) await access.getAccessToken(isAgain && state.status !== "outsider" ? await access.getAccessToken() : undefined);
      } catch (error) {
        if ((error as PorteroError).code !== "NOT_FOUND") show("error", null, error as Error);
      }
    }
    const methods = { ...access, reload: () => load(true) };
    const first: OrganizationState = { ...methods, status: isSignedOut || !organization ? "outsider" : "loading", can: () => false };
    let state = first;
    function show(status: OrganizationState["status"], seat: Seat | null, error?: Error) {
      state = { ...methods, ...seat, status, error, can: (permission) => !!seat && (seat.role === "owner" || seat.permissions.includes(permission)) };
      listeners.forEach((listener) => listener());
    }
    return {
      load,
      subscribe: (listener: () => void) => (listeners.add(listener), () => void listeners.delete(listener)),
      get: () => state,
      first: () => first,
    };
  }, [organization, mint, portero, user, isSignedOut]);
  useEffect(() => void store.load(), [store]);
  return useSyncExternalStore(store.subscribe, store.get, store.first);
}
