!> Richards' equation in space: the water at each node of a column, and the flow between nodes.
!>
!> Nodes lie on the surface, the base and every contact between layers. Depth and flux are positive
!> down. A point is a node as one layer sees it, so a node on a contact is two points.
module soil_flow
   use kinds, only: wp
   use soil_curves, only: soil, look_up, potential_at, moisture, conductivity, potential, curves
   implicit none(type, external)
   private
   public :: column, state, lay_out, make_state, set_heads, set_node, find_fluxes
   public :: aeration, drought_factor

   !> What an end of the column does.
   integer, parameter, public :: given_flux = 0, fixed_head = 1, free_drainage = 2, seepage_face = 3

   type :: column
      integer :: nodes
      type(soil), allocatable :: soils(:) !< of each layer
      real(wp), allocatable :: height(:) !< of each cell
      integer, allocatable :: first(:) !< each node's first point; and one past the last point
      integer, allocatable :: layer(:) !< of each point
      real(wp), allocatable :: volume(:) !< of each point: the half cells beside it
      real(wp), allocatable :: node_volume(:)
      real(wp), allocatable :: full(:) !< each node's water at saturation
      integer :: top, base
      !> The surface's least head while it evaporates, and its greatest.
      real(wp) :: driest, deepest_pond
      real(wp), allocatable :: roots(:) !< each node's share, down to the last that has any
      real(wp) :: feddes(4) !< the heads at the corners of the stress function, from the wettest
   end type column

   type :: state
      real(wp), allocatable :: head(:)
      real(wp), allocatable :: value(:, :), slope(:, :) !< (curve, point)
      !> At each node, above the residual and with any pond; and its slope against head.
      real(wp), allocatable :: water(:), capacity(:)
      !> In each cell: the flux, and its slopes against the heads above and below.
      real(wp), allocatable :: flux(:), by_upper(:), by_lower(:)
      !> Roughly, each cell's flux for a unit of potential and of the upper node's conductivity.
      real(wp), allocatable :: by_potential(:), by_conductivity(:)
   end type state

contains

   !> Number the points, given each cell's height and layer. The soils must be in place.
   pure subroutine lay_out(site, height, cell_layer)
      type(column), intent(inout) :: site
      real(wp), intent(in) :: height(:)
      integer, intent(in) :: cell_layer(:)
      integer :: j, p, n

      n = size(height) + 1
      site%nodes = n
      site%height = height
      site%node_volume = ([0.0_wp, height] + [height, 0.0_wp])/2
      site%first = [1, (j + cell_layer(j), j=1, n - 1), n + cell_layer(n - 1)]
      allocate (site%layer(site%first(n + 1) - 1))
      allocate (site%volume(size(site%layer)), source=0.0_wp)
      do j = 1, n - 1
         p = site%first(j + 1)
         site%layer(p - 1:p) = cell_layer(j)
         site%volume(p - 1:p) = site%volume(p - 1:p) + (height(j)/2)
      end do
      allocate (site%full(n), source=0.0_wp)
      do j = 1, n
         do p = site%first(j), site%first(j + 1) - 1
            site%full(j) = site%full(j) &
                           + (site%volume(p)*site%soils(site%layer(p))%cubics(moisture, 1, 1))
         end do
      end do
   end subroutine lay_out

   pure subroutine make_state(site, now)
      type(column), intent(in) :: site
      type(state), intent(out) :: now
      integer :: n

      n = site%nodes
      allocate (now%head(n), now%water(n), now%capacity(n), source=0.0_wp)
      allocate (now%value(curves, size(site%layer)), now%slope(curves, size(site%layer)))
      allocate (now%flux(0:n), now%by_upper(0:n), now%by_lower(0:n), now%by_potential(0:n), &
                now%by_conductivity(0:n), source=0.0_wp)
   end subroutine make_state

   !> Put the whole column at these heads.
   pure subroutine set_heads(site, heads, now)
      type(column), intent(in) :: site
      real(wp), intent(in) :: heads(:)
      type(state), intent(inout) :: now
      integer :: i

      do i = 1, site%nodes
         call set_node(site, i, heads(i), now)
      end do
      call find_fluxes(site, now)
   end subroutine set_heads

   !> Put one node at a head. The fluxes are then out of date.
   pure subroutine set_node(site, i, head, now)
      type(column), intent(in) :: site
      integer, intent(in) :: i
      real(wp), intent(in) :: head
      type(state), intent(inout) :: now
      real(wp) :: water, capacity
      integer :: p

      water = 0.0_wp
      capacity = 0.0_wp
      if (i == 1 .and. site%top == given_flux .and. head >= 0.0_wp) then
         water = head
         if (site%deepest_pond > 0.0_wp) capacity = 1.0_wp
      end if
      do p = site%first(i), site%first(i + 1) - 1
         call look_up(site%soils(site%layer(p)), head, now%value(:, p), now%slope(:, p))
         water = water + (site%volume(p)*now%value(moisture, p))
         capacity = capacity + (site%volume(p)*now%slope(moisture, p))
      end do
      now%head(i) = head
      now%water(i) = water
      now%capacity(i) = capacity
   end subroutine set_node

   !> Darcy's law in each cell, in Kirchhoff's potential P. For heads a above and b below,
   !>
   !>     downward:  K(a) (P(a + h) - P(b)) / (P(a + h) - P(a))
   !>     upward:    (P(a + h/2) - P(b - h/2)) / h
   !>
   !> Both are of second order and vanish at rest. The first is exact under gravity alone. Unlike
   !> a mean of the two conductivities, neither lets a wetter node draw more water to itself, which
   !> is what gives a clay's equations several solutions or none.
   pure subroutine find_fluxes(site, now)
      type(column), intent(in) :: site
      type(state), intent(inout) :: now
      real(wp) :: h, upper, upper_slope, lower, lower_slope, per_span, share, factor
      integer :: j, p

      do j = 1, site%nodes - 1
         p = site%first(j + 1) - 1
         h = site%height(j)
         associate (material => site%soils(site%layer(p)))
            if (now%head(j) + h >= now%head(j + 1)) then
               call potential_at(material, now%head(j) + h, upper, upper_slope)
               per_span = 1.0_wp/max(upper - now%value(potential, p), &
                                     0.5_wp*h*now%value(conductivity, p))
               share = (upper - now%value(potential, p + 1))*per_span
               factor = now%value(conductivity, p)*per_span
               now%flux(j) = now%value(conductivity, p)*share
               now%by_upper(j) = max((now%slope(conductivity, p)*share) + (factor*(upper_slope &
                                     - (share*(upper_slope - now%slope(potential, p))))), 0.0_wp)
               now%by_lower(j) = -factor*now%slope(potential, p + 1)
               now%by_conductivity(j) = min(max(share, 0.0_wp), 2.0_wp)
            else
               call potential_at(material, now%head(j) + (h/2), upper, upper_slope)
               call potential_at(material, now%head(j + 1) - (h/2), lower, lower_slope)
               factor = 1.0_wp/h
               now%flux(j) = factor*(upper - lower)
               now%by_upper(j) = factor*upper_slope
               now%by_lower(j) = -factor*lower_slope
               now%by_conductivity(j) = 0.0_wp
            end if
            now%by_potential(j) = factor
         end associate
      end do
      if (site%base == free_drainage) then
         j = site%nodes
         now%flux(j) = now%value(conductivity, size(site%layer))
         now%by_upper(j) = now%slope(conductivity, size(site%layer))
         now%by_conductivity(j) = 1.0_wp
      end if
   end subroutine find_fluxes

   !> The wet side of Feddes's factor, where roots lack air.
   pure real(wp) function aeration(corners, head)
      real(wp), intent(in) :: corners(4), head

      aeration = min(max((head - corners(1))/(corners(2) - corners(1)), 0.0_wp), 1.0_wp)
   end function aeration

   !> The dry side of Feddes's factor, and its slope against head.
   pure subroutine drought_factor(corners, head, factor, slope)
      real(wp), intent(in) :: corners(4), head
      real(wp), intent(out) :: factor, slope

      slope = 0.0_wp
      factor = 1.0_wp
      if (head >= corners(3)) return
      if (head > corners(4)) slope = 1.0_wp/(corners(3) - corners(4))
      factor = slope*(head - corners(4))
   end subroutine drought_factor
end module soil_flow
