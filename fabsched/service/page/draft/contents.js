// The contents of the drafts' files. They are too large for localStorage, and so are in IndexedDB.

const STORE = "files";
// A younger one may belong to a draft that another tab has not saved yet, or to an undo.
const SPARED_MILLISECONDS = 24 * 3600 * 1000;

/** @type {Map<string, Blob>} */
const inMemory = new Map();

/**
 * @param {IDBTransactionMode} mode
 * @param {(files: IDBObjectStore) => IDBRequest} use
 * @returns {Promise<any>} the request's result, once it is on disk
 */
function withStore(mode, use) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open("fabsched", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onerror = () => reject(opening.error);
    opening.onsuccess = () => {
      const transaction = opening.result.transaction(STORE, mode);
      const request = use(transaction.objectStore(STORE));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
      opening.result.close();
    };
  });
}

/**
 * Returns whether it will outlast a reload.
 * @param {string} id begins with the time at which the file was added
 * @param {ArrayBuffer} content
 */
export function keepContent(id, content) {
  inMemory.set(id, new Blob([content]));
  return withStore("readwrite", (files) => files.put(content, id)).then(() => true, () => false);
}

/** @param {KeptFile} file */
export async function contentOf({ id, name }) {
  const known = inMemory.get(id);
  if (known) return known;
  const content = await withStore("readonly", (files) => files.get(id)).catch(() => null);
  if (!content) throw Object.assign(new Error(`This browser no longer has ${name}. Add it again.`), { status: 410 });
  const blob = new Blob([content]);
  inMemory.set(id, blob);
  return blob;
}

/** @param {string[]} needed */
export async function removeContentsBut(needed) {
  /** @type {string[]} */
  const ids = await withStore("readonly", (files) => files.getAllKeys()).catch(() => []);
  const old = ids.filter((id) => !needed.includes(id) && parseInt(id, 10) < Date.now() - SPARED_MILLISECONDS);
  await Promise.allSettled(old.map((id) => withStore("readwrite", (files) => files.delete(id))));
}
