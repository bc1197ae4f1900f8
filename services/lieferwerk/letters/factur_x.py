"""Adds the metadata by which readers recognise a PDF with an attached e-invoice as ZUGFeRD / Factur-X.

Typst attaches the XML but writes no metadata of ours. The libraries that do rewrite the whole file, which
takes a third of Typst's time, and twice its time for a tagged PDF. So this appends an incremental update
(ISO 32000-1, 7.5.6) that replaces the one object.
"""

import io

from lxml import etree
from lxml.builder import ElementMaker
from pypdf import PdfReader
from pypdf.generic import DictionaryObject, NameObject, NumberObject, StreamObject

FX = "urn:factur-x:pdfa:CrossIndustryDocument:invoice:1p0#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
PDFA = "http://www.aiim.org/pdfa/ns/"
PROPERTIES = {
    "DocumentFileName": "factur-x.xml",
    "DocumentType": "INVOICE",
    "Version": "1.0",
    "ConformanceLevel": "EN 16931",
}


def marked(pdf: bytes) -> bytes:
    reader = PdfReader(io.BytesIO(pdf))
    reference = reader.root_object.raw_get("/Metadata")
    metadata = StreamObject()
    metadata.update(
        {NameObject("/Type"): NameObject("/Metadata"), NameObject("/Subtype"): NameObject("/XML")}
    )
    metadata.set_data(_extended(reference.get_object().get_data()))
    trailer = DictionaryObject(reader.trailer)
    trailer[NameObject("/Prev")] = NumberObject(int(pdf.rpartition(b"startxref")[2].split()[0]))

    file = io.BytesIO()
    object_at = file.write(pdf + b"\n")
    file.write(b"%d 0 obj\n" % reference.idnum)
    metadata.write_to_stream(file)
    file.write(b"\nendobj\n")
    table_at = file.tell()
    file.write(
        b"xref\n0 1\n0000000000 65535 f \n%d 1\n%010d 00000 n \ntrailer\n" % (reference.idnum, object_at)
    )
    trailer.write_to_stream(file)
    file.write(b"\nstartxref\n%d\n%%%%EOF\n" % table_at)
    return file.getvalue()


def _extended(xmp: bytes) -> bytes:
    """Add the properties, and the description of them that PDF/A demands."""
    rdf, fx = ElementMaker(namespace=RDF), ElementMaker(namespace=FX, nsmap={"fx": FX})
    schema, field = ElementMaker(namespace=f"{PDFA}schema#"), ElementMaker(namespace=f"{PDFA}property#")
    resource = {f"{{{RDF}}}parseType": "Resource"}
    fields = (
        rdf.li(
            resource,
            field.name(name),
            field.valueType("Text"),
            field.category("external"),
            field.description(name),
        )
        for name in PROPERTIES
    )
    description = rdf.li(
        resource,
        schema.schema("Factur-X PDFA Extension Schema"),
        schema.namespaceURI(FX),
        schema.prefix("fx"),
        schema.property(rdf.Seq(*fields)),
    )
    root = etree.fromstring(xmp)
    root.findall(f".//{{{PDFA}extension/}}schemas/{{{RDF}}}Bag")[0].append(description)
    values = etree.SubElement(root[0], f"{{{RDF}}}Description", {f"{{{RDF}}}about": ""}, nsmap={"fx": FX})
    values.extend(fx(name, value) for name, value in PROPERTIES.items())
    return etree.tostring(root.getroottree(), encoding="utf-8")
