"""The routes for the site's mappings."""

import asyncio
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Header, Request, Response
from fastapi import Path as InPath
from fastapi.responses import PlainTextResponse

from fabsched.service.bodies import Bodies
from fabsched.service.description import UPLOAD_REFUSALS, refusals, request_body
from fabsched.service.isolation import Isolation
from fabsched.service.keeping import mapping_of_request
from fabsched.service.models import MappingSummary
from fabsched.service.refusals import RefusedError
from fabsched.service.site_mappings import SiteMappings

_MAX_MAPPINGS = 200
_GONE = "There is no such mapping. It may have been removed."
# No control character, no slash, and no space at either end.
_Name = Annotated[
    str, InPath(max_length=80, pattern=r"^[^\s\x00-\x1f/]([^\x00-\x1f/]*[^\s\x00-\x1f/])?$")
]


class MappingEndpoints:
    def __init__(self, api: APIRouter, data: Path, bodies: Bodies, isolation: Isolation) -> None:
        self._data = data
        self._mappings = SiteMappings(data)
        self._bodies = bodies
        self._isolation = isolation
        self._keeping = asyncio.Lock()
        one = "/mappings/{name}"
        api.get("/mappings")(self.mappings)
        api.get(one, response_class=PlainTextResponse, responses=refusals(404, 410))(self.mapping)
        api.put(
            one,
            responses=refusals(409, 412, *UPLOAD_REFUSALS),
            openapi_extra=request_body(with_run_options=False),
        )(self.keep_mapping)
        api.delete(one, status_code=204, responses=refusals(404))(self.delete_mapping)

    def mappings(self) -> list[MappingSummary]:
        """The site's mappings, by their names."""
        return [MappingSummary(name=each.name, saved=each.saved) for each in self._mappings.all()]

    def mapping(self, name: _Name) -> PlainTextResponse:
        """One as a mapping file."""
        if not (mapping := self._mappings.find(name)):
            raise RefusedError(404, _GONE)
        return PlainTextResponse(mapping.text)

    async def keep_mapping(
        self, name: _Name, request: Request, if_none_match: Annotated[str, Header()] = ""
    ) -> MappingSummary:
        """Keep how a form's files are read, or just its `mapping`.

        It replaces a mapping of that name, unless `If-None-Match` is `*`.
        """
        async with self._bodies.saved(request) as (folder, content_type):
            facts = folder, content_type, self._data, name
            mapping = await self._isolation.call(mapping_of_request, *facts)
        async with self._keeping:
            is_new = not self._mappings.has(name)
            if if_none_match == "*" and not is_new:
                raise RefusedError(412, "A mapping has this name already. Choose another.")
            if is_new and len(await asyncio.to_thread(self._mappings.all)) >= _MAX_MAPPINGS:
                raise RefusedError(409, f"There are {_MAX_MAPPINGS} mappings. Remove one first.")
            await asyncio.to_thread(self._mappings.keep, mapping)
        return MappingSummary(name=name, saved=mapping.saved)

    def delete_mapping(self, name: _Name) -> Response:
        """Remove one. The runs that were read with it keep their own copy."""
        if not self._mappings.has(name):
            raise RefusedError(404, _GONE)
        self._mappings.remove(name)
        return Response(status_code=204)
