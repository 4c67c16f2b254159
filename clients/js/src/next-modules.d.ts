// What next.ts uses of Next.js, which is too large to install for that. Team Notes runs it against the real one.
declare module "next/headers" {
  export function headers(): Promise<Headers>;
}
declare module "next/navigation" {
  export function redirect(url: string): never;
  export function notFound(): never;
}
declare module "next/server" {
  export function connection(): Promise<void>;
  export const NextResponse: { next(init?: { request: { headers: Headers } }): Response };
}
