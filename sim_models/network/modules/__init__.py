"""The SimPy model, as the modules of Almeder and Preusser's library.

Suppliers and customers are processes that act once a period. Transports and producers start a
process for each shipment or batch. The control process orders, releases and pays.
"""
